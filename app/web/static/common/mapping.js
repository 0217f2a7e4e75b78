// An import's parameters, each as name=value, and the file that keeps them for next month.
// It must agree with `mortgage-pricer price-tape --mapping`.

const REPEATABLE = ["column", "ignore", "unit", "where", "code"];
const LARGEST_BYTES = 1_000_000;
const NOT_A_MAPPING = 'It must be a JSON object, such as {"column": ["Bal:current_balance"]}.';

export const nameAndValue = (parameter) => parameter.match(/^([^=]*)=?(.*)$/s).slice(1);

/** Throws if a parameter that holds for the whole file has two values: the last would win unseen. */
export function checkAgreement(parameters) {
  const given = new Map();
  for (const [name, value] of parameters.map(nameAndValue)) {
    if (!REPEATABLE.includes(name) && (given.get(name) ?? value) !== value)
      throw new Error(`The answers give ${name} as both ${given.get(name)} and ${value}.`);
    given.set(name, value);
  }
}

export function mappingFile(parameters) {
  checkAgreement(parameters);
  const mapping = new Map();
  for (const [name, value] of parameters.map(nameAndValue)) {
    if (REPEATABLE.includes(name)) mapping.set(name, [...(mapping.get(name) ?? []), value]);
    else if (name !== "date") mapping.set(name, value);
  }
  const json = JSON.stringify(Object.fromEntries(mapping), null, 2);
  return new Blob([json, "\n"], { type: "application/json" });
}

export async function readMapping(file) {
  const text = file.size <= LARGEST_BYTES ? file.text() : Promise.reject();
  const mapping = await text.then(JSON.parse).catch(() => null);
  if (mapping === null || typeof mapping !== "object" || Array.isArray(mapping))
    throw new Error(NOT_A_MAPPING);
  if ("date" in mapping) throw new Error("A mapping serves every month, so it holds no date.");
  return Object.entries(mapping).flatMap(([name, given]) => {
    const values = [given ?? []].flat();
    if (values.some((value) => typeof value !== "string"))
      throw new Error(`Its ${name} must be text, or a list of texts.`);
    return values.map((value) => `${name}=${value}`);
  });
}
