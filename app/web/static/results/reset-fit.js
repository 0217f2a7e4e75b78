// The three Dual-time curves and the response to a reset, after Trudolyubov and Breeden.

import { COLOURS, band, chart, curve, line } from "../common/charts.js";
import { NONE, number, percent, shortPercent, words } from "../common/format.js";
import { pagedTable, tiles } from "../common/tables.js";
import { MONTHS, PERCENT, PLAIN, across, card, colourOf, pluck, warning } from "./parts.js";

const SINCE_RESET = { title: "Months since the reset" };
const LOG = { tickformat: ".2~f", hoverformat: ".3f" };
const UNIDENTIFIED =
  "This panel cannot show the reset response of every segment. The segments below say why.";

export function drawResetFit(result) {
  const fit = result.goodness_of_fit;
  const columns = [
    ["Segment", (row) => row.segment],
    ["Response", (row) => words(row.response), "text"],
    ["Why", (row) => row.reason, "text"],
    ["Level", (row) => number(row.level, 3)],
    ["Evidence, χ²", (row) => (row.evidence !== null ? number(row.evidence, 1) : NONE)],
  ];
  return [
    !result.response_identified && warning(UNIDENTIFIED),
    tiles(
      ["Cells", number(fit.cells), `${percent(fit.share_without_events, 0)} have no event`],
      ["Events", number(fit.events), "In the panel"],
      ["Deviance explained", percent(fit.deviance_explained, 1), "Against one rate for all"],
      ["Dispersion", number(fit.dispersion, 2), "Near 1 when only noise is left"],
    ),
    dualTimeCard(result),
    result.segments.map((segment) => responseCard(segment, result.reset_curves)),
    card("Segments", null, pagedTable("Segments", columns, result.segments)),
  ];
}

function dualTimeCard({ maturation, environment, vintage_quality }) {
  const banded = (title, points, along, layout, scale = (value) => value) => {
    const [x, at] = [pluck(points, along), (name) => pluck(points, name).map(scale)];
    const traces = [
      band("Confidence band", x, at("lower"), at("upper"), COLOURS.blue),
      line("Estimate", x, at("value"), COLOURS.blue),
    ];
    return chart(title, traces, layout);
  };
  return card(
    "The three Dual-time curves",
    "Maturation is the event rate a period. The other two add to its logarithm: higher is worse.",
    across(
      banded(
        "Maturation",
        maturation,
        "age_months",
        { x: { title: "Months on book" }, y: PERCENT },
        Math.exp,
      ),
      banded("Environment", environment, "date", {
        x: { ...MONTHS, title: "Calendar date" },
        y: LOG,
      }),
      banded("Vintage quality", vintage_quality, "vintage", {
        x: { ...MONTHS, title: "Vintage" },
        y: LOG,
      }),
    ),
  );
}

function responseCard({ segment, around_reset }, allCurves) {
  const curves = allCurves.filter((each) => each.segment === segment);
  if (!curves.length) return null;
  const responses = curves.flatMap((each, position) => {
    const colour = colourOf(position, curves.length);
    const months = each.log_response.map((_, month) => month);
    const name = `${shortPercent(each.shock, 1)} shock${each.extrapolated ? ", extrapolated" : ""}`;
    return [
      ...band(null, months, each.lower, each.upper, colour, 0.12),
      line(name, months, each.log_response, colour, {
        dash: each.extrapolated ? "dash" : undefined,
      }),
    ];
  });
  const months = pluck(around_reset, "months_since_reset");
  const events = [
    line(
      "Without the response",
      months,
      pluck(around_reset, "expected_without_response"),
      COLOURS.slate,
      { dash: "dot" },
    ),
    line("Fitted", months, pluck(around_reset, "expected"), COLOURS.blue),
    {
      ...curve("Observed", months, pluck(around_reset, "events"), COLOURS.amber),
      mode: "markers",
      key: { colour: COLOURS.amber, form: "point" },
    },
  ];
  return card(
    `Reset response: ${segment}`,
    "A shock is the rise in the loan’s rate, as a share of the old rate.",
    across(
      chart("Added to the log rate", responses, { x: SINCE_RESET, y: LOG }),
      months.length > 0 &&
        chart("Events around the reset", events, {
          x: SINCE_RESET,
          y: { ...PLAIN, hoverformat: ",.0f" },
        }),
    ),
  );
}
