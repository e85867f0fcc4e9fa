/** Finds the places where an edit could change how the code around it is parsed. */
import type { Node } from 'estree';
import type { ParseHazards } from '../facts';

function endsByItself(statement: Node): boolean {
  let last = statement;
  for (;;) {
    if (last.type === 'IfStatement') last = last.alternate ?? last.consequent;
    else if (/^(?:For|While|With|Labeled)/.test(last.type)) last = (last as { body: Node }).body;
    else if ('declaration' in last && last.declaration) last = last.declaration as Node;
    else return /^(?:Block|Try|Switch|DoWhile|Static|Method|(?:Function|Class)Declaration)/.test(last.type);
  }
}

function recordStatements(body: Node[], code: string, { asiHazards }: ParseHazards): void {
  for (let index = 1; index < body.length; index++) {
    const before = body[index - 1];
    if (code[before.end - 1] !== ';' && !endsByItself(before))
      asiHazards.push([before.end, body[index].start]);
  }
}

export function recordHazards(node: Node, code: string, hazards: ParseHazards): void {
  switch (node.type) {
    case 'Program':
    case 'BlockStatement':
    case 'StaticBlock':
    case 'ClassBody':
      return recordStatements(node.body, code, hazards);
    case 'SwitchCase':
      return recordStatements(node.consequent, code, hazards);
    case 'NewExpression':
      hazards.newCallees.push(node.callee.start);
  }
}
