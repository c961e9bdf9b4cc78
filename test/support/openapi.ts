import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { succeed, tool } from './process';

const VALIDATE = `
  import { readFileSync } from 'node:fs';
  import { Validator } from '@seriousme/openapi-schema-validator';
  const { valid, errors } = await new Validator().validate(JSON.parse(readFileSync('openapi.json', 'utf8')));
  if (!valid) throw new Error(JSON.stringify(errors, null, 2));`;

/**
 * Validates the document, generates types from it, compiles `program` against them and runs it. The program has
 * `client`, and the result is what it logs, parsed. The validator and the generator each find faults that the other passes.
 */
export async function runGeneratedClient(scratch, document, baseUrl, program) {
  const cwd = mkdtempSync(join(scratch, 'client-'));
  writeFileSync(join(cwd, 'openapi.json'), JSON.stringify(document));
  writeFileSync(
    join(cwd, 'client.mts'),
    `import createClient from 'openapi-fetch';
    import type { components, paths } from './api.mjs';
    const client = createClient<paths>({ baseUrl: '${baseUrl}' });
    ${program}`,
  );
  await succeed(process.execPath, ['--input-type=module', '-e', VALIDATE], { cwd });
  await succeed(tool('openapi-typescript'), ['openapi.json', '-o', 'api.mts'], { cwd });
  const compilerOptions = { strict: true, skipLibCheck: true, module: 'node20', types: [] };
  writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  await succeed(tool('tsc'), [], { cwd });
  return JSON.parse(await succeed(process.execPath, ['client.mjs'], { cwd }));
}
