// A failing program as text, in the format of test/programs.
const FORMS = { default: {}, plain: { strictRequires: true, shakeExports: false } };

export const optionsOf = (form) => ({ platform: 'node', defaultIsModuleExports: true, ...FORMS[form] });

export function listingOf({ files, form, format, split, chunks }, { expected, actual }, seed) {
  const [wanted, got] = [expected, actual].map((text) => text.split('\n'));
  const at = Math.max(
    0,
    got.findIndex((line, index) => line !== wanted[index]),
  );
  const output = {
    none: '',
    modules: ' with preserveModules',
    chunks: ` in the chunks ${JSON.stringify(chunks)}`,
  };
  return [
    `about: Program ${seed}${output[split]} prints ${JSON.stringify(got[at])} for ${JSON.stringify(wanted[at] ?? '')}.\n`,
    `options: ${JSON.stringify(optionsOf(form))}\n`,
    `formats: ${format}\n`,
    ...Object.entries({ ...files, stdout: expected }).map(([name, text]) => `-- ${name} --\n${text}`),
  ].join('');
}
