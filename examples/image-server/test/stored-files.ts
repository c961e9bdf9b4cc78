import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';

export const filesIn = ({ dataDir }, folder) =>
  readdirSync(dataDir).includes(folder)
    ? readdirSync(join(dataDir, folder)).map((name) => join(dataDir, folder, name))
    : [];

export const fileOf = (server, id, folder = 'originals') =>
  filesIn(server, folder).find((path) => path.includes(`-${id}.`));

/**
 * Requests a variant and holds its resize in its slot until `release`, by putting a named pipe in the place of the
 * original. The original serves that one resize only.
 */
export async function holdResize(server, id, path, signal = undefined) {
  const file = fileOf(server, id);
  const bytes = readFileSync(file);
  rmSync(file);
  execFileSync('mkfifo', [file]);
  let isHeld = false;
  // Under a short timeout, a slow server may give up before the resize has begun.
  const ask = () => server.get(path, {}, signal).then((answer) => (answer.status === 503 && !isHeld ? ask() : answer));
  const response = ask();
  response.catch(() => {});
  const pipe = await open(file, 'w');
  isHeld = true;
  rmSync(file);
  return { response, release: () => pipe.writeFile(bytes).finally(() => pipe.close()) };
}
