import { parseArguments } from '../../src/cli/arguments';
import { UsageError } from '../../src/cli/failure';

const parse = (line: string) => parseArguments(line.split(' ').filter(Boolean));

test.each([
  ['--help', 'help'],
  ['generate -h', 'help'],
  ['--version', 'version'],
  ['doctor -d a.ts', { command: { name: 'doctor' }, dataSourceFile: 'a.ts' }],
  ['--dataSource=a.ts repair', { command: { name: 'repair' }, dataSourceFile: 'a.ts' }],
  [
    'generate out --from-gem -d a.ts',
    { command: { name: 'generate', folder: 'out', js: false, fromGem: true }, dataSourceFile: 'a.ts' },
  ],
])('"%s" is understood', (line, meaning) => {
  expect(parse(line)).toEqual(meaning);
});

test.each([
  ['', 'No command was given'],
  ['fix -d a.ts', '"fix" is not a command'],
  ['doctor', 'doctor needs the data source'],
  ['doctor -d', 'argument missing'],
  ['doctor -d a.ts --force', /^Unknown option '--force'\.$/],
  ['doctor now -d a.ts', 'doctor does not take "now"'],
  ['repair --js -d a.ts', '--js is an option of generate alone'],
  ['generate -d a.ts', 'generate needs the folder'],
  ['generate a b -d a.ts', 'also got "b"'],
])('"%s" is refused', (line, message) => {
  expect(() => parse(line)).toThrow(UsageError);
  expect(() => parse(line)).toThrow(message);
});
