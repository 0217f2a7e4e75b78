// The loans' schedules as files.

import { download, save } from "../common/files.js";

const inCents = (column) => (row) => (row[column] ?? 0).toFixed(2);

const STATEMENT = {
  month: (row) => row.month,
  house_index: (row) => row.house_index.toFixed(6),
  interest: inCents("interest"),
  principal: inCents("principal"),
  workout: inCents("workout"),
  payment: inCents("payment"),
  mortgage_insurance: inCents("mortgage_insurance"),
  balance: inCents("balance"),
  payoff: inCents("payoff"),
};

/** The ARM's holds the index, and the CWM's follows the fall that is set. */
export function downloadSchedule(name, schedules) {
  const { value } = schedules[name === "cwm" ? "fall" : name];
  if (!value) throw new Error("This schedule is not ready. Check any marked field.");
  if (name === "cwm") return save(statement(value.schedule), "cwm-statement.csv");
  const fileName = `${name === "fixed" ? "fixed-rate" : name}-schedule.csv`;
  return download("v1/quotes/arm?format=csv", fileName, { body: value.bodies.held });
}

/** The very rows behind the screen, without the columns that only an adjustable loan fills. */
function statement(rows) {
  const cells = (row) => Object.values(STATEMENT).map((cell) => cell(row));
  const lines = [Object.keys(STATEMENT), ...rows.map(cells)].map((line) => `${line}\r\n`);
  return new Blob(lines, { type: "text/csv" });
}
