import { checkPrivateMembers } from '@deferral/core';

test('a private member that is needed fails the start, by its name', () => {
  checkPrivateMembers('Stove', { _knob: true });
  expect(() => checkPrivateMembers('Stove', { _knob: true, _door: false })).toThrow(
    'This version of Stove has changed _door, on which Deferral relies. Update Deferral, or use an earlier Stove',
  );
});

test('one that can be done without is warned of once, with the loss', () => {
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation();
  for (const _ of [1, 2]) checkPrivateMembers('Stove', { _lamp: false }, 'it is dark');
  expect(warn.mock.calls).toEqual([
    [expect.stringMatching(/_lamp.* so it is dark/), { code: 'DEFERRAL_PRIVATE_MEMBER' }],
  ]);
  warn.mockRestore();
});
