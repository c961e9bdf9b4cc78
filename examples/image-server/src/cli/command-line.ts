import { parseArgs } from 'node:util';
import { DEFINITIONS, flagOf } from '../settings/settings';
import { UsageError } from '../settings/usage-error';

const OPERANDS = { serve: [], import: ['<folder>'], export: ['<folder>'], sign: ['<url>'] };
const IMPORT_FLAGS = { replace: { type: 'boolean' }, 'name-encoding': { type: 'string' } } as const;

export interface CommandLine {
  readonly command: keyof typeof OPERANDS | 'help' | 'version';
  readonly operand: string;
  readonly flags: Record<string, unknown>;
}

export function parseCommandLine(args: string[]): CommandLine {
  const { values: flags, positionals } = parse(args);
  const [name = 'serve', ...operands] = positionals;
  if (flags.help || name === 'help') return { command: 'help', operand: '', flags };
  if (flags.version) return { command: 'version', operand: '', flags };
  if (!Object.hasOwn(OPERANDS, name)) throw new UsageError(`Unknown command ${JSON.stringify(name)}. See --help`);

  const command = name as keyof typeof OPERANDS;
  if (operands.length !== OPERANDS[command].length) {
    throw new UsageError(['Usage: deferral-images', command, ...OPERANDS[command], '[options]'].join(' '));
  }
  const misplaced = command !== 'import' && Object.keys(IMPORT_FLAGS).find((flag) => flags[flag]);
  if (misplaced) throw new UsageError(`--${misplaced} goes with the import command`);
  return { command, operand: operands[0] ?? '', flags };
}

function parse(args: string[]): { values: Record<string, unknown>; positionals: string[] } {
  const settings = Object.fromEntries(
    Object.keys(DEFINITIONS).map((name) => [flagOf(name), { type: 'string' } as const]),
  );
  try {
    return parseArgs({
      args,
      allowPositionals: true,
      options: {
        ...settings,
        ...IMPORT_FLAGS,
        help: { type: 'boolean', short: 'h' },
        version: { type: 'boolean' },
      },
    });
  } catch (error) {
    const [firstSentence] = (error as Error).message.split(/\.\s/);
    throw new UsageError(`${firstSentence}. See --help`);
  }
}
