// The three loans, side by side.

import { action, button, byId, el, fill, setText } from "../common/dom.js";
import {
  NONE,
  dollars,
  exactDollars,
  percent,
  period,
  sentence,
  shortPercent,
} from "../common/format.js";
import { PRODUCTS } from "./fields.js";
import { sourceOf } from "./requests.js";

const ROWS = { payment: "Monthly payment", rate: "Rate", apr: "APR", worst: "Worst case" };
const FAIR_RATE = "Model’s fair rate";

export class Offer {
  #card;
  #glance;
  #cells = {};
  #status = el("p.status");
  #download;
  #retry;
  #feed = null;

  constructor(name, title, download) {
    this.#card = byId(`${name}-offer`);
    this.#glance = byId(`${name}-glance`);
    const rows = Object.entries(ROWS).map(([row, label]) => {
      const cells = (this.#cells[row] = [el("dd.value", NONE), el("dd.remark")]);
      return el(`div.${row}`, el("dt", label), cells);
    });
    const label = [el("span.roomy", "Download "), "schedule", el("span.roomy", " (CSV)")];
    this.#download = button(el("span", label), action(download), ".small.quiet");
    this.#download.ariaLabel = `Download schedule (CSV): ${title}`;
    this.#retry = button("Try again", () => this.#feed.retry(), ".small");
    this.#card.append(el("dl.live", rows), el("footer", this.#status, this.#download, this.#retry));
  }

  /** While a new answer loads the old figures stay, faded. In any other state they go. */
  show(feed, figuresOf) {
    const { state } = (this.#feed = feed);
    this.#card.dataset.state = this.#glance.dataset.state = state;
    this.#card.ariaBusy = String(state === "loading");
    this.#download.disabled = state !== "ready";
    this.#download.hidden = !["ready", "loading"].includes(state);
    this.#retry.hidden = state !== "failed" || feed.errors.length > 0;
    setText(this.#status, holdUp(feed));
    if (state === "loading") return;
    const figures = state === "ready" ? figuresOf(feed.value) : {};
    for (const [row, [value, remark]] of Object.entries(this.#cells)) {
      fill(value, figures[row]?.[0] ?? NONE);
      fill(remark, figures[row]?.[1]);
    }
    fill(this.#glance, this.#cells.payment[0].textContent);
  }
}

/** Why a feed has no answer, in a sentence. Empty when it has one or soon will. */
export function holdUp({ state, reason, errors }) {
  const isFieldsFault = state === "idle" || errors.some(({ field }) => sourceOf(field));
  return isFieldsFault
    ? "Check the marked field."
    : reason && sentence(reason.replaceAll("_", " "));
}

function payment(amount) {
  const [whole, cents] = dollars(amount, 2).split(".");
  return [whole, el("span.cents", `.${cents}`)];
}

export function fixedFigures(note, v) {
  return {
    payment: [payment(note.monthly_payment), `For all ${period(v.term)}`],
    rate: [percent(note.schedule[0].rate), FAIR_RATE],
    apr: [
      percent(note.apr),
      v.charges ? `With ${exactDollars(v.charges)} of fees` : "With no fees",
    ],
    worst: [dollars(note.monthly_payment, 2), "The payment never rises"],
  };
}

export function armFigures(quote, v) {
  const worst = quote.worst_case;
  const fixedFor = period(12 * PRODUCTS[v.product].years);
  return {
    payment: [payment(quote.monthly_payment), `For the first ${fixedFor.replace(/^1 /, "")}`],
    rate: [percent(v.rate), `As entered, ${v.product} with ${v.caps} caps`],
    apr: [percent(quote.apr), `At ${shortPercent(quote.fully_indexed_rate, 3)} fully indexed`],
    worst: [
      dollars(worst.payment, 2),
      `At ${percent(worst.rate)}, from year ${Math.ceil(worst.month / 12)}`,
    ],
  };
}

export function cwmFigures({ cwm }) {
  return {
    payment: [payment(cwm.monthly_payment), "Or less, with lower house prices"],
    rate: [percent(cwm.contract_rate), FAIR_RATE],
    apr: [el("span.muted", "Not defined"), "Payments follow house prices"],
    worst: [dollars(cwm.monthly_payment, 2), "It never goes above this"],
  };
}
