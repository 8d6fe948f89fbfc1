// Reads a schema and charts as one JSON array, and prints for each chart "valid" or the place of its first fault.
import { readFileSync } from "node:fs";
import Ajv from "ajv";

const [schema, ...charts] = JSON.parse(readFileSync(0, "utf8"));
const validate = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(schema);
for (const chart of charts) {
  console.log(validate(chart) ? "valid" : `#${validate.errors[0].instancePath}`);
}
