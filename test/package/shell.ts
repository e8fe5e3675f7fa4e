import { execFile } from 'node:child_process';
import { delimiter } from 'node:path';

/** The environment of a user's terminal: without this repository's programs, and with no downloads by `npx`. */
const terminal = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(package_|lifecycle_|config_local_prefix)|NODE_ENV)/.test(name),
    ),
  ),
  PATH: process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
  npm_config_yes: 'false',
};

/** Runs commands up to the first that fails, and gives their standard output. */
export function shell(cwd: string, commands: string, env: Record<string, string> = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    const options = { cwd, env: { ...terminal, ...env }, maxBuffer: 2 ** 26 };
    execFile('bash', ['-euo', 'pipefail', '-c', commands], options, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
    );
  });
}
