// The quote in the page's address, so that it can be shared.

import { marketIn } from "../common/market.js";
import { LOAN_FIELDS, PRODUCTS } from "./fields.js";

/** `market` is null when the address says nothing of it. */
export function quoteInAddress() {
  const query = new URLSearchParams(location.search);
  const loan = Object.fromEntries(
    Object.entries(LOAN_FIELDS).map(([name, field]) => [name, query.get(name) ?? field.example]),
  );
  if (!query.has("caps")) loan.caps = PRODUCTS[loan.product]?.caps ?? loan.caps;
  const market = marketIn(query);
  return { loan, market: query.has("market") || Object.keys(market).length ? market : null };
}

/** Says so when the market is the example, or a reader's own assumptions would change the quote. */
export function putQuoteInAddress(loan, market) {
  const assumptions = Object.keys(market).length ? market : { market: "example" };
  const query = String(new URLSearchParams({ ...loan, ...assumptions }));
  history.replaceState(null, "", `?${query.replaceAll("%2F", "/")}`);
}
