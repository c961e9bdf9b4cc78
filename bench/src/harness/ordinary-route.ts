// The ordinary app has thirty routes. The one under load has two path variables, a query parameter and a header, and
// awaits its JSON.

/** Each has three routes. All share a prefix, as in most APIs, so that no router can tell them apart at a glance. */
export const RESOURCES = [
  'users',
  'teams',
  'carts',
  'shops',
  'orders',
  'invoices',
  'refunds',
  'parcels',
  'reviews',
  'coupons',
];

export const findItem = async (id: number, item: string, view: string, account: string): Promise<object> => ({
  id,
  item,
  view,
  account,
});

let count = 0;

export function ordinaryRequest(): string {
  count++;
  return `/api/${RESOURCES[count % RESOURCES.length]}/${count}/items/pen?view=full\r\nX-Account: acme`;
}
