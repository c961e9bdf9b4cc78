// Runs the image server's command line.
import { explainMissing } from './missing-peers';

explainMissing('deferral-images', ['koa', 'tsyringe'], () => require('@deferral/image-server/cli'));
