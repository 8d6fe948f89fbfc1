// Reads an OpenAPI document and bodies as one JSON array, and prints a line for each body that the document belies.
// A body is { at, value }, where "at" is the path to its media type in the document.
import { readFileSync } from "node:fs";
import Ajv from "ajv/dist/2020.js";

const [document, ...bodies] = JSON.parse(readFileSync(0, "utf8"));
const ajv = new Ajv({ strict: false, validateFormats: false });

// A member that the document does not name is one that a generated client loses.
function close(schema) {
  if (schema === null || typeof schema !== "object") {
    return;
  }
  if (schema.allOf) {
    const parts = schema.allOf.map(part => document.components.schemas[part.$ref.split("/").pop()]);
    schema.properties = Object.assign({}, ...parts.map(part => part.properties));
    schema.required = parts.flatMap(part => part.required);
    delete schema.allOf;
  }
  Object.values(schema).forEach(close);
  if (schema.properties) {
    schema.additionalProperties ??= false;
  }
}

close(document);
for (const { at, value } of bodies) {
  const schema = at.reduce((part, name) => part?.[name], document)?.schema;
  if (!schema) {
    console.log(`${at.join(" ")}: not in the document`);
  } else if (!ajv.validate({ ...schema, components: document.components }, value)) {
    console.log(`${at.join(" ")}: ${ajv.errorsText()}`);
  }
}
