/** The seed of every random test. fast-check reports it with a failure; other tests have it in their names. */
export const SEED = Number(process.env.TEST_SEED || 1);
if (!Number.isInteger(SEED) || SEED < 1 || SEED > 1e9)
  throw new Error(`TEST_SEED is "${process.env.TEST_SEED}". Choose a whole number from 1 to 1000000000.`);
