// A loan's card: its figures, the choice of its rate, and its download.

import { action, button, byId, el, fill, holdHeight, setText } from "../common/dom.js";
import { NONE, noteRate, number, period, shortPercent } from "../common/format.js";
import { LOANS } from "./fields.js";
import { rungAt } from "./rates.js";
import { holdUp } from "./refusals.js";

const ROWS = {
  payment: "Monthly payment",
  rate: "Rate",
  points: "Points",
  apr: "APR",
  highest: "Highest payment",
  cost: "Cost",
  saving: "Saving",
};

export class Card {
  #card;
  #glance;
  #rows = {};
  #ladder;
  #listed = "";
  #status = el("p.status");
  #download;
  #retry;
  #feed = null;

  /** `onChoice` hears a rate from the ladder as text, which is blank for that nearest par. */
  constructor(name, onChoice, download) {
    const { title, rateField } = LOANS[name];
    this.#card = byId(`${name}-offer`);
    this.#glance = byId(`${name}-glance`);
    for (const [row, label] of Object.entries(ROWS)) {
      const cells = [el("dt", label), el("dd.value", NONE), el("dd.remark")];
      this.#rows[row] = el(`div.${row}`, cells);
    }
    const onchange = ({ target }) => onChoice(rateField, target.value);
    this.#ladder = el("select", { "aria-label": `${title} ladder`, onchange });
    const typed = el("input", {
      id: rateField,
      "aria-label": `${title} rate`,
      placeholder: "Or type",
      inputmode: "decimal",
      autocomplete: "off",
    });
    this.#rows.rate.append(el("dd.field.rate-choice", this.#ladder, typed));

    const file = name === "cwm" ? "statement" : "schedule";
    this.#download = button(`Download ${file} (CSV)`, action(download), ".small.quiet");
    this.#download.ariaLabel = `Download ${file} (CSV): ${title}`;
    this.#retry = button("Try again", () => this.#feed.retry(), ".small");
    this.#card.querySelector("header").append(this.#status);
    const footer = el("footer", this.#download, this.#retry);
    this.#card.append(el("dl", Object.values(this.#rows)), footer);
  }

  /** `figures` are by row, and null unless the feed is ready: nothing outlasts its inputs. */
  show(feed, figures, v) {
    const { state } = (this.#feed = feed);
    this.#card.dataset.state = state;
    this.#card.ariaBusy = String(state === "loading");
    this.#download.disabled = state !== "ready";
    this.#retry.hidden = state !== "failed" || feed.errors.length > 0;
    this.#download.hidden = !this.#retry.hidden;
    setText(this.#status, holdUp(feed));
    const over = v.stay ? ` over ${period(v.stay)}` : "";
    for (const row of ["cost", "saving"]) setText(this.#rows[row].firstChild, ROWS[row] + over);
    this.#rows.saving.hidden = v.purpose !== "refinance";
    for (const [row, { children }] of Object.entries(this.#rows)) {
      const [value = NONE, ...remarks] = figures?.[row] || [];
      holdHeight(children[2], state === "loading");
      fill(children[1], value);
      fill(
        children[2],
        remarks.filter(Boolean).map((remark) => el("p", remark)),
      );
    }
    setText(this.#glance, this.#rows.payment.children[1].textContent);
  }

  /** `ladder` is undefined while there is none, and `rate` while the typed one cannot be read. */
  showLadder(ladder, rate) {
    const priced = ladder?.rungs.filter((rung) => rung.points !== null) ?? [];
    const options = priced.map((rung) => [rateText(rung), rungLabel(rung)]);
    const chosen = ladder && rate !== null && priced.includes(rungAt(ladder, rate));
    if (rate !== null && !chosen) options.unshift(["typed", "As typed"]);
    options.unshift(["", "Nearest par"]);
    // Rebuilding the options would close the list under the pointer.
    if (String(options) !== this.#listed) {
      const option = ([value, label]) =>
        el("option", { value, disabled: value === "typed" }, label);
      fill(this.#ladder, options.map(option));
      this.#listed = String(options);
    }
    this.#ladder.value = rate === null ? "" : chosen ? rateText({ rate }) : "typed";
  }
}

const rateText = ({ rate }) => shortPercent(rate, 8);

function rungLabel({ rate, points }) {
  const closing = `${points < 0 ? "credit" : "pay"} ${number(Math.abs(points), 2)} pts`;
  return `${noteRate(rate)} · ${closing}`;
}
