import { existsSync, readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';

/** A suite is a folder whose `suite.ts` exports `run`. */
const suiteFile = (name: string): string => join(__dirname, name, 'suite.js');
const suites = readdirSync(__dirname).filter((name) => existsSync(suiteFile(name)));

async function main(wanted: string[]): Promise<void> {
  const unknown = wanted.find((name) => !suites.includes(name));
  if (unknown) throw new Error(`There is no suite "${unknown}"; there are ${suites.join(', ')}`);
  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
  for (const name of wanted.length > 0 ? wanted : suites) {
    console.log(`\n## ${name}\n`);
    await (require(suiteFile(name)) as { run(): Promise<void> }).run();
  }
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
