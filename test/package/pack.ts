// Jest's global set-up for these tests. It also packs the package, once for all of them.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import startServer from '../support/global-setup';
import { shell } from './shell';

export default async function setUp() {
  const work = mkdtempSync(join(tmpdir(), 'favoritor-package-'));
  process.env.TEST_PACKAGE_FOLDER = work;
  process.once('exit', () => rmSync(work, { recursive: true, force: true }));

  // A copy of the work tree, committed: what is checked is what is on disk, built from nothing.
  mkdirSync(join(work, 'repository'));
  await shell(
    join(__dirname, '../..'),
    `git ls-files -z --cached --others --exclude-standard | tar -c --null --ignore-failed-read -T - | tar -x -C "$WORK/repository"
     cd "$WORK/repository"
     git init --quiet && git add --all
     git -c user.name=test -c user.email=test@example.com -c commit.gpgsign=false commit --quiet --message=Copy
     ln -s "$OLDPWD/node_modules" node_modules
     npm pack
     mv typeorm-favoritor-*.tgz ../package.tgz`,
    { WORK: work },
  );
  await startServer();
}
