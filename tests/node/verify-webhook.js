// Reads a request's headers and body as JSON, and prints for each secret the command's type if it verifies, or else "rejected".
import { readFileSync } from "node:fs";
import { HTTP } from "cloudevents";
import { Webhook } from "standardwebhooks";

const { headers, body } = JSON.parse(readFileSync(0, "utf8"));
HTTP.toEvent({ headers, body }).cloneWith({}).validate();
for (const secret of process.argv.slice(2)) {
  try {
    console.log(new Webhook(secret).verify(body, headers).type);
  } catch {
    console.log("rejected");
  }
}
