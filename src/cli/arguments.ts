import { parseArgs } from 'node:util';
import { messageOf, UsageError } from './failure';

export interface GenerateCommand {
  name: 'generate';
  folder: string;
  js: boolean;
  fromGem: boolean;
}

export type Command = GenerateCommand | { name: 'doctor' | 'repair' };

type Invocation = 'help' | 'version' | { command: Command; dataSourceFile: string };

export const HELP = `Usage: typeorm-favoritor <command> -d <data source file>

Commands:
  generate <folder>  Write a migration with what the library needs, if it needs anything
  doctor             Report missing schema, wrong counters and favorites of deleted rows
  repair             Delete those favorites and correct those counters, while the application runs

Options:
  -d, --dataSource <file>  The .ts or .js file that exports the DataSource
      --js                 generate: write JavaScript instead of TypeScript
      --from-gem           generate: convert the table and counters of acts_as_favoritor
  -h, --help               Show this help
  -v, --version            Show the version

Exit status: 0 if all is well, 1 for a failure or a finding, 2 for wrong arguments, 130 if interrupted.`;

const OPTIONS = {
  dataSource: { type: 'string', short: 'd' },
  js: { type: 'boolean' },
  'from-gem': { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

type Parsed = ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>>;

export function parseArguments(args: string[]): Invocation {
  let parsed: Parsed;
  try {
    parsed = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    // The rest of Node's message is advice on arguments that start with a dash, which would only confuse.
    const [firstSentence = ''] = messageOf(error).split(/\.(?:\s|$)/);
    throw new UsageError(`${firstSentence}.`);
  }
  const { help, version, dataSource } = parsed.values;
  if (help) return 'help';
  if (version) return 'version';

  const command = commandOf(parsed);
  if (!dataSource) throw new UsageError(`${command.name} needs the data source: -d <file>.`);
  return { command, dataSourceFile: dataSource };
}

function commandOf({ values, positionals: [name, ...operands] }: Parsed): Command {
  const { js = false, 'from-gem': fromGem = false } = values;
  switch (name) {
    case 'generate': {
      const [folder, extra] = operands;
      if (!folder) throw new UsageError('generate needs the folder to write the migration to.');
      if (extra !== undefined) throw new UsageError(`generate takes one folder, but also got "${extra}".`);
      return { name, folder, js, fromGem };
    }
    case 'doctor':
    case 'repair':
      if (operands.length > 0) throw new UsageError(`${name} does not take "${operands.join(' ')}".`);
      if (js || fromGem)
        throw new UsageError(`${js ? '--js' : '--from-gem'} is an option of generate alone.`);
      return { name };
    case undefined:
      throw new UsageError('No command was given. Use generate, doctor or repair.');
    default:
      throw new UsageError(`"${name}" is not a command. Use generate, doctor or repair.`);
  }
}
