// The names, the CommonJS build, the ES build, and what the program prints.
export const PROGRAMS = [
  [
    'addDays, differenceInDays',
    'date-fns/index.js',
    'date-fns/esm/index.js',
    'differenceInDays(addDays(0, 3), 0)',
  ],
  [
    'of, map',
    'rxjs/dist/cjs/index.js',
    'rxjs/dist/esm5/index.js',
    'of(1).pipe(map((n) => n + 1)).subscribe(console.log).closed',
  ],
  ['map, add', 'ramda/src/index.js', 'ramda/es/index.js', 'map(add(1), [1, 2])'],
  ['some, map', 'fp-ts/lib/Option.js', 'fp-ts/es6/Option.js', 'map((n) => n + 1)(some(1))'],
  [
    'BoltIcon, StarIcon',
    '@heroicons/react/24/solid/index.js',
    '@heroicons/react/24/solid/esm/index.js',
    'BoltIcon.render({}).type, StarIcon.render({}).type',
  ],
  [
    'Badge, Spinner',
    'react-bootstrap/cjs/index.js',
    'react-bootstrap/esm/index.js',
    'Badge.displayName, Spinner.displayName',
  ],
  ['addDays, format', 'date-fns-3/index.js', 'date-fns-3/index.mjs', "format(addDays(0, 3), 'yyyy')"],
  ['parse, print', 'graphql/index.js', 'graphql/index.mjs', "print(parse('{ a }'))"],
];
