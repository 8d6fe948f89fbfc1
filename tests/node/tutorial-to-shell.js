// Prints docs/tutorial.md as a shell script: its files are saved, its commands are run, and its output is required.
import { readFileSync } from "node:fs";

const page = readFileSync(new URL("../../docs/tutorial.md", import.meta.url), "utf8");
for (const [, before, language, body] of page.matchAll(/(.*?)```(\w+)\n(.*?)```/gs)) {
  const file = /Save\sthis\sas\s`(.+?)`/.exec(before)?.[1];
  if (language === "sh") {
    console.log(body);
  } else if (language === "text") {
    console.log(`printed <<'END'\n${body}END`);
  } else if (file) {
    console.log(`cat >${file} <<'END'\n${body}END`);
  } else {
    throw new Error(`This block has no file:\n${body}`);
  }
}
