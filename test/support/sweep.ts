/** `SWEEP=1` asks for the long runs, as `.ci/run` does. */
export const isSweep = process.env.SWEEP === '1';

/**
 * How many seeds or runs a property test takes. The quick ones must be the first of the long ones, so that
 * `npm test` finds no failure that a sweep would pass. Give the test a timeout that the long run fits.
 */
export const runs = (quick, long) => (isSweep ? long : quick);

/** The seeds from 1 on. */
export const seeds = (quick, long) => Array.from({ length: runs(quick, long) }, (_, index) => index + 1);
