import { readResult } from "./result.js";
import { figuresSection } from "./table.js";

document.querySelector("main")?.append(figuresSection(readResult()) ?? "");
