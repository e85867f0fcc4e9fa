/** The fingerprints of scripts/compiler-helpers/samples.txt. `npm run learn-helpers` writes this file. */
import type { CompilerHelper } from '../facts';

const HELPERS: [CompilerHelper, string][] = [
  [
    { kind: 'interop', passesMarked: true },
    `085e2661636affab4ff1 1c7153c225c9cee623b3 2b35e0e13f076caef6c0 98a946165e5e17d87805 a000adcbb6d6c3ef645d
a9a89c2eaf2368446771 e6850df2d2510db3f897`,
  ],
  [{ kind: 'interop', passesMarked: true, copies: 'values' }, `7816983d9b66091acf5b cedadadd9d1da07d9813`],
  [{ kind: 'star', live: false, keepsOwn: true, copiesDefault: true }, `4cc092cb3487b8332648`],
  [
    { kind: 'interop', passesMarked: true, copies: 'live' },
    `0afc9454a43ba91f20ed 0ed19f48112a4b8d73bf 9083c53c0ecad827d622 c19f89746d2d2841a753`,
  ],
  [
    { kind: 'star', live: true, keepsOwn: true, copiesDefault: false },
    `25c2d2c6d0065568b622 28736b0e74077a6fe0db 386eb5d62d1c12683139 3fb16ea7ab1982584711 48cfd303cd4614984c18
6ca167d0161975fb24f9 9826324c5d58a79e9ee7 d76cb300cbfaf36873e9`,
  ],
  [
    { kind: 'interop', passesMarked: true, copies: 'descriptors' },
    `164cc7eb12ce761760ca 26ee79212be3b0a02b99 3e15dab633b4f1fcbc2d 40616fe8154f6fb332df 46e6351f4d9a4dc004c0
4f552135ee8a3cd651cb 50acd10a07d8b5467242 6598d618d195590f98b9 8b191d254d2494a1cc7a 9021a07c3d376986d002
9c5ee40eb4018800fba5 a324ce45a08b8e992572 b5f9340cba10be0f4806 bbd5afb808e8350be3e5 bc57f989644ac4439dbb
ca57b107df7e8c9d2324 d30d1909c1a63d2907a4 da9320767e2349e54898 dbaf2de38697f894b989 e364c18f4f60bc0067a7
e3ae0405465b1447f136 f67abd541d756f38266d f99af3dffcb65c49e785`,
  ],
  [
    { kind: 'star', live: true, keepsOwn: false, copiesDefault: false, excludes: true },
    `06be00aa2fe1eba634a1 08eff0913647b7fe40fe`,
  ],
  [
    { kind: 'star', live: false, keepsOwn: false, copiesDefault: false, excludes: true },
    `1546f7ae1cd919b25260 54920e39f55533f2350a`,
  ],
  [
    { kind: 'star', live: true, keepsOwn: false, copiesDefault: false },
    `13c9f903b92cedbe864c d20a5cca5a0d24585190 fb485682a582bfad3089`,
  ],
  [
    { kind: 'star', live: false, keepsOwn: false, copiesDefault: false },
    `42bddc3ae2814c748462 7cab707ca9fc80f03c62 d45dc6db462cbef572e0`,
  ],
  [{ kind: 'getters', setsFlag: false }, `8a0a22e3606702a17398 e3bf4f9c551d44584897 fd1da14390ce18b11e98`],
  [
    { kind: 'star', live: false, keepsOwn: true, copiesDefault: false },
    `2b779aa8fba64ad14e33 91145335c4422c318235`,
  ],
  [{ kind: 'conversion' }, `ada5bdd6ae46231ad0d3 fd7bdb8cfb59dd54d2de`],
  [
    { kind: 'interop', passesMarked: false },
    `040678280113c87c3269 4e00152cafdd149916d5 597409b20df87bc15e5e 641d03c78d097c39fdf7 e5f41682cf5970441362`,
  ],
  [{ kind: 'getters', setsFlag: true }, `12c0573f5001632a0904 7886153ae2f65dafc481 ca49dd5592dc706ac3f0`],
  [{ kind: 'interop', passesMarked: false, copies: 'live' }, `fc9eac5781ae70c0d127`],
];

export const KNOWN_HELPERS = new Map(
  HELPERS.flatMap(([helper, hashes]) => hashes.split(/\s/).map((hash) => [hash, helper] as const)),
);
