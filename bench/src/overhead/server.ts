import { createServer } from 'node:http';
import { answer } from '../harness/child';
import { listen } from '../harness/listen';
import { SCENARIOS, type Scenario, type ScenarioName } from './scenarios';

answer({
  listen: async ([name, peer]: [ScenarioName, string]) => {
    const create = (SCENARIOS[name] as Scenario).apps[peer];
    if (!create) throw new Error(`${name} has no app "${peer}"`);
    return listen(createServer((await create()).callback()));
  },
});
