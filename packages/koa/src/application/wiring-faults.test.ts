import { Async, ConfigurationError } from '@deferral/core';
import { Bean, Configuration, createApplication, GetMapping, PathVariable, RestController } from '@deferral/koa';
import { inject, injectable } from 'tsyringe';

const failureOf = (options) => createApplication(options).catch((error) => error);

test('one start-up reports every fault of wiring', async () => {
  class Forgotten {}
  @injectable()
  class Mailer {
    constructor(@inject('smtp') _smtp, @inject('sender') _sender) {}
  }
  class Background {
    @Async() async run() {}
  }
  @RestController()
  class Orders {
    @GetMapping('/{id}') find(@PathVariable('key') _key: string, _bare: string) {}
    @GetMapping('/{other}', { executor: 'nowhere' }) twin() {}
    @GetMapping('/*') all() {}
  }
  const error = await failureOf({ controllers: [Orders, Forgotten], services: [Mailer, Background] });
  expect(error).toBeInstanceOf(ConfigurationError);
  expect(error.message.split('\n')).toEqual(
    [
      'Start-up found 8 faults',
      'Forgotten is in controllers',
      'Orders.find, parameter 1',
      'Orders.find, parameter 2',
      'Orders.all: path "/*"',
      'Orders.find and Orders.twin both map',
      'Mailer cannot be constructed: nothing provides "smtp" or "sender"',
      'Orders.twin: No executor is named "nowhere"',
      'Background.run is @Async',
    ].map((part) => expect.stringContaining(part)),
  );
  expect(error.cause.errors).toHaveLength(8);
});

test('what fails is tried and reported once, and not for each of its users', async () => {
  const connect = jest.fn(() => {
    throw new Error('no database');
  });
  @Configuration()
  class Config {
    @Bean() database() {
      return connect();
    }
  }
  @injectable()
  class Store {
    constructor(@inject('database') _database) {}
  }
  @RestController()
  class Orders {
    constructor(@inject(Store) _store) {}
  }
  const { message } = await failureOf({ configurations: [Config], services: [Store], controllers: [Orders] });
  expect(message).toMatch(/^Config\.database.*no database$/);
  expect(connect).toHaveBeenCalledTimes(1);
});

test('what was made on the way is disposed, and no ready hook runs', async () => {
  const calls = [];
  class Sound {
    onApplicationReady = () => calls.push('ready');
    dispose = () => calls.push('dispose');
  }
  await failureOf({ services: [Sound], controllers: [class Forgotten {}] });
  expect(calls).toEqual(['dispose']);
});
