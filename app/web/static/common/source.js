// What every page says of the jobs that it submits.

import { isExampleCurve } from "./market.js";

/** The `source.page` of a job that a page runs for itself. The list can leave out only one page, so
 * the Market page's share the quoting screen's. */
export const OF_A_PAGE = "quote";

export const ON_EXAMPLE_CURVE = "This is priced on the example curve, not on today’s rates.";

export const curveWarnings = (request) =>
  isExampleCurve(request.market?.curve) ? [ON_EXAMPLE_CURVE] : [];
