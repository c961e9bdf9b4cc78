// `node --import deferral/register app.js` protects every HTTP server of the process, as the environment says.
import { ConfigurationError } from '@deferral/core';
import { protectEveryServer } from '@deferral/core/http';

try {
  protectEveryServer();
} catch (error) {
  if (!(error instanceof ConfigurationError)) throw error;
  console.error('%s', error.message);
  process.exit(1);
}
