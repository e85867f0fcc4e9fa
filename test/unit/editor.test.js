import { describe, expect, test } from 'vitest';
import { analyze } from '../../src/analyze';
import { Editor } from '../../src/emit/code/editor';

/** Gives `code` after `change(editor, span)`, where `span(text)` finds the first `text` in it. */
function edited(code, change, { header = '', footer = '' } = {}) {
  const editor = new Editor(code, analyze(code).facts.hazards);
  const span = (text) => ({ start: code.indexOf(text), end: code.indexOf(text) + text.length });
  change(editor, span);
  return editor.finish(0, header, footer, false).code;
}

describe('a substitution', () => {
  test.each([
    ['x * 2;', 'a.b', 'a.b * 2;'],
    ['x * 2;', 'a || b', '(a || b) * 2;'],
    ['f(x);', 'load()', 'f(load());'],
    ['new x.Y();', 'load()', 'new (load()).Y();'],
    ['new x.Y();', 'a.b', 'new a.b.Y();'],
  ])('in %j, of %j, gives %j', (code, expression, expected) => {
    expect(edited(code, (editor, span) => editor.substitute(span('x'), expression))).toBe(expected);
  });

  test('does not fuse with the word before it', () => {
    expect(edited('typeof(x);', (editor, span) => editor.substitute(span('(x)'), 'y'))).toBe('typeof y;');
  });

  test('does not join two statements that a line break has kept apart', () => {
    expect(edited('a = b\nx.f()', (editor, span) => editor.substitute(span('x'), 'c || d'))).toBe(
      'a = b;\n(c || d).f()',
    );
  });
});

describe('edits nest', () => {
  test('a wrap goes around the edits inside it, in either order', () => {
    const wrap = (editor, span) => editor.wrap(span('a + b'), 'f(', ')');
    const replace = (editor, span) => editor.replace(span('a'), 'c');
    for (const changes of [
      [wrap, replace],
      [replace, wrap],
    ]) {
      const code = edited('a + b;', (editor, span) => changes.forEach((change) => change(editor, span)));
      expect(code).toBe('f(c + b);');
    }
  });

  test('of two wraps of one span, the later is the outer', () => {
    const code = edited('a;', (editor, span) => {
      editor.wrap(span('a'), 'inner(', ')');
      editor.wrap(span('a'), '[', ']');
    });
    expect(code).toBe('[inner(a)];');
  });

  test('a replacement discards the edits inside it', () => {
    const code = edited('f(a, b);', (editor, span) => {
      editor.replace(span('a'), 'c');
      editor.wrap(span('b'), '[', ']');
      editor.replace(span('f(a, b)'), 'g()');
    });
    expect(code).toBe('g();');
  });
});

test('a moved statement follows the header, and takes its edits along', () => {
  const move = (editor, span) => {
    editor.moveToTop(span('b();'));
    editor.replace(span('b'), 'c');
  };
  expect(edited('a(); b();', move, { header: 'head();', footer: 'foot();' })).toBe(
    'head();c();a(); ;foot();',
  );
});

test('the source map leads past the header, back to the original line', () => {
  const { code, map } = new Editor('a').finish(0, 'head();\n', '', true);
  expect([code, map.mappings]).toEqual(['head();\na', ';AAAA']);
});
