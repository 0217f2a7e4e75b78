// One of a file's open questions: its column and samples, with the choice beside them.

import { el, uniqueId } from "./dom.js";
import { sentence, words } from "./format.js";

// How to answer in a query, which the choices do here.
const ADVICE = /: add \?.*$/s;

export class Question {
  /** Null until it is answered. Nothing is chosen for the user: a guess would be priced. */
  parameters = null;

  constructor({ column, message, samples, choices }, onAnswer) {
    Object.assign(this, { column, message, hasChoices: choices.length > 0 });
    const [id, about] = [uniqueId(), uniqueId()];
    const select = el(
      "select",
      { id, "aria-describedby": about },
      el("option", { value: "" }, "Choose…"),
      choices.map((choice, position) => el("option", { value: position }, labelOf(choice))),
    );
    const date = el("input", { id: uniqueId(), type: "date" });
    const answer = (parameters, other) => {
      [this.parameters, other.value] = [parameters, ""];
      onAnswer(this);
    };
    select.addEventListener("change", () =>
      answer(choices[select.value]?.parameters ?? null, date),
    );
    date.addEventListener("input", () =>
      answer(date.value ? [`date=${date.value}`] : null, select),
    );

    const ofColumn = message.replace(`${column}: `, "");
    const [, subject, text] = column
      ? [null, column, this.hasChoices ? ofColumn.replace(ADVICE, "") : ofColumn]
      : message.match(/^(?:(\w+): )?(.*)$/s);
    const title = column ?? words(subject ?? "file");
    this.element = el(
      "div.question",
      el(
        "div",
        this.hasChoices ? el("label.subject", { for: id }, title) : el("p.subject", title),
        el(
          "p.samples",
          samples.map((sample) => el("code", sample)),
        ),
        el("p.hint", { id: about }, sentence(text.replace(/^(is|has|tells|dates) /, "it $&"))),
      ),
      el(
        "div.field.stack.snug",
        this.hasChoices ? select : el("p.hint", "Mend the file, or give reading options below."),
        choices.some(isDate) && [el("label", { for: date.id }, "Or the file’s date"), date],
      ),
    );
  }
}

const isDate = ({ parameters }) => parameters.some((each) => each.startsWith("date="));

/** A field's name is put in words. A value from the file is left as it is. */
function labelOf({ label, parameters: [first = ""] }) {
  return first.startsWith("column=") && first.endsWith(`:${label}`) ? words(label) : label;
}
