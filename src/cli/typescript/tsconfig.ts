import { readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { CommandError, messageOf } from '../failure';
import { findUpwards } from '../module-format';
import { locatePackage } from '../packages';

/** A tsconfig.json, merged with those that it extends. It is read here because a project may lack TypeScript's API. */
export interface Project {
  file?: string;
  /** `compilerOptions` as written, but with `baseUrl` made absolute. */
  options: {
    baseUrl?: string;
    paths?: Record<string, string[]>;
    experimentalDecorators?: boolean;
    emitDecoratorMetadata?: boolean;
    useDefineForClassFields?: boolean;
    esModuleInterop?: boolean;
    module?: string;
  };
  /** The folder of the file that set `paths`. */
  pathsFolder?: string;
}

const projects = new Map<string | undefined, Project>();

/** The project of a source file: the nearest above it, or else that of the current folder. */
export function projectOf(source: string): Project {
  const file = findUpwards(dirname(source), 'tsconfig.json') ?? findUpwards(process.cwd(), 'tsconfig.json');
  let project = projects.get(file);
  if (!project) {
    project = file ? readProject(file, dirname(file), []) : { options: {} };
    // Entities cannot do without decorators, so a file that is silent on them is not the one that builds them.
    if (!project.options.experimentalDecorators)
      Object.assign(project.options, { experimentalDecorators: true, emitDecoratorMetadata: true });
    project.options.useDefineForClassFields ??= false;
    projects.set(file, project);
  }
  return project;
}

function readProject(file: string, home: string, heirs: string[]): Project {
  if (heirs.includes(file)) throw new CommandError(`${file} extends itself.`);
  const { extends: parents = [], compilerOptions: own = {} } = readJson(file, home) as {
    extends?: string | string[];
    compilerOptions?: Project['options'];
  };
  if (own.baseUrl) own.baseUrl = resolve(dirname(file), own.baseUrl);
  const layers: Project[] = [
    ...[parents].flat().map((parent) => readProject(locateParent(parent, file), home, [...heirs, file])),
    { options: own, pathsFolder: own.paths && dirname(file) },
  ];
  return {
    file,
    options: Object.assign({}, ...layers.map(({ options }) => options)) as Project['options'],
    pathsFolder: layers.findLast(({ pathsFolder }) => pathsFolder)?.pathsFolder,
  };
}

function locateParent(name: string, heir: string): string {
  const found = [name, `${name}/tsconfig.json`]
    .map((candidate) => locatePackage(candidate, heir))
    .find((file) => file?.endsWith('.json') && statSync(file).isFile());
  if (!found) throw new CommandError(`${heir} extends "${name}", which cannot be found.`);
  return found;
}

const STRING = /"(?:[^"\\]|\\.)*"/.source;

/** JSON with comments, trailing commas and `${configDir}`. */
function readJson(file: string, home: string): unknown {
  const json = readFileSync(file, 'utf8')
    .replace(new RegExp(`(${STRING})|//.*|/\\*[^]*?\\*/`, 'g'), '$1')
    .replace(new RegExp(`(${STRING})|,(?=\\s*[\\]}])`, 'g'), '$1')
    .replaceAll('${configDir}', () => JSON.stringify(home).slice(1, -1));
  try {
    return JSON.parse(json.trim() || '{}');
  } catch (error) {
    throw new CommandError(`Cannot read ${file}: ${messageOf(error)}`);
  }
}
