// Posts an event that the cloudevents package made to a URL, in structured and then in binary form, and prints each answer.
import { CloudEvent, HTTP } from "cloudevents";

for (const form of ["structured", "binary"]) {
  const event = new CloudEvent({ subject: form, type: "fault", source: "/gateway/2", data: { code: "Grün" }, sequence: "7" });
  const { headers, body } = HTTP[form](event);
  console.log(await (await fetch(process.argv[2], { method: "POST", headers, body })).text());
}
