import { DEFINITIONS, type Definition, flagOf, variableOf } from '../settings/settings';

function describe([name, { type, help, default: preset }]: [string, Definition]): string {
  const flag = `--${flagOf(name)} <${type.placeholder}>`;
  return `  ${flag.padEnd(30)}${variableOf(name)}\n      ${help}.${preset ? ` Default: ${preset}` : ''}`;
}

export const HELP = `Resizes images on request.

Usage:
  deferral-images [serve] [options]       Start the server
  deferral-images import <folder>         Add the images in a folder and its subfolders to the library
      --replace                           Overwrite an image that has the same id and other content
      --name-encoding <encoding>          Read the file names that are not UTF-8 in this, such as shift_jis
  deferral-images export <folder>         Write every original into an empty folder, for import to read back
  deferral-images sign <url>              Print an image URL with its signature
  deferral-images --help | --version

Options, each with its environment variable:
${Object.entries<Definition>(DEFINITIONS).map(describe).join('\n')}`;
