// Compiles every example, and a caller that narrows a job by its kind, against openapi.json.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const DESCRIPTION = "openapi/openapi.json";
const NARROWING = `
type Job = paths["/v1/jobs/{id}"]["get"]["responses"][200]["content"]["application/json"];
export function headline(job: Job): number | undefined {
  if (job.kind === "offers") return job.result?.offers[0].par_rate.value;
  if (job.kind === "cwm-valuation") return job.result?.workout_option?.value;
  // @ts-expect-error Only some kinds have a price.
  return job.result?.price.value;
}`;

const { paths } = JSON.parse(readFileSync(DESCRIPTION, "utf8"));
const examples = Object.entries(paths).flatMap(([path, operations]) =>
  Object.entries(operations).flatMap(([method, { requestBody }]) => {
    const type = `paths["${path}"]["${method}"]["requestBody"]["content"]["application/json"]`;
    const shown = Object.values(requestBody?.content["application/json"]?.examples ?? {});
    return shown.map(({ value }) => `(${JSON.stringify(value)}) satisfies ${type};`);
  }),
);
if (!examples.length) throw new Error("The description has no example.");

const folder = mkdtempSync(join(tmpdir(), "types-"));
const run = (tool, ...words) => execFileSync(`node_modules/.bin/${tool}`, words, { stdio: "inherit" });
try {
  const [types, caller] = [join(folder, "api.d.ts"), join(folder, "caller.ts")];
  run("openapi-typescript", DESCRIPTION, "--default-non-nullable=false", "-o", types);
  writeFileSync(caller, ['import type { paths } from "./api";', NARROWING, ...examples].join("\n"));
  run("tsc", "--strict", "--noEmit", "--lib", "es2022", "--typeRoots", folder, caller);
  console.log(`${examples.length} examples compile.`);
} finally {
  rmSync(folder, { recursive: true });
}
