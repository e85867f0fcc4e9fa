#!/usr/bin/env node
'use strict';
const { addDays, formatISO } = require('date-fns');
const yaml = require('js-yaml');
const minimist = require('minimist');
const inc = require('semver/functions/inc');
const { name } = require('../package.json');

function plan({ release, bump, in: days }) {
  const date = addDays(new Date(2030, 0, 1), days);
  return { tool: name, next: inc(release, bump), due: formatISO(date, { representation: 'date' }) };
}

if (require.main === module) {
  const options = minimist(process.argv.slice(2), { default: { release: '0.0.0', bump: 'patch', in: 0 } });
  process.stdout.write(yaml.dump(plan(options)));
}
