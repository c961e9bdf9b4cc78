import { existsSync, readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';

/** A suite is a folder whose `suite.ts` exports `run`. Some take a part of their work, given as `suite:part`. */
const suiteFile = (name: string): string => join(__dirname, name, 'suite.js');
const suites = readdirSync(__dirname).filter((name) => existsSync(suiteFile(name)));

async function main(wanted: string[]): Promise<void> {
  const chosen = (wanted.length > 0 ? wanted : suites).map((each) => each.split(':') as [string, string?]);
  const unknown = chosen.map(([name]) => name).find((name) => !suites.includes(name));
  if (unknown) throw new Error(`There is no suite "${unknown}"; there are ${suites.join(', ')}`);
  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
  for (const [name, part] of chosen) {
    console.log(`\n## ${name}\n`);
    await (require(suiteFile(name)) as { run(part?: string): Promise<void> }).run(part);
  }
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
