/** The viewer of one run. It is given entries, and needs nothing else of the session or of the main thread. */

import { escapeControls } from "../../core/escape.ts";
import { count } from "../../core/units.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import type { PipelineTexts } from "../../streams/pipelines.ts";
import { givenStages } from "../layouts.ts";
import { say } from "../stdout.ts";
import { History } from "./history.ts";
import { HtmlFile } from "./html_file.ts";
import { ViewerServer } from "./server.ts";

/** Where the page goes. */
export interface ViewerOptions {
  /** The port of `--web`; 0 for any free one. */
  port?: number;
  /** The file of `--html`. */
  path?: string;
  /** Whether that may replace a file of another kind. */
  force: boolean;
  /** As they were typed. */
  pipelines: PipelineTexts;
}

export class Viewer {
  /** `command` names the page. Throws a SystemError. */
  static async open({ port, path, force, pipelines }: ViewerOptions, command: string): Promise<Viewer> {
    const history = new History({ c2s: givenStages(pipelines.c2s), s2c: givenStages(pipelines.s2c) });
    const server = port === undefined ? undefined : await ViewerServer.start(port, history, command);
    const file = path === undefined ? undefined : await HtmlFile.create(path, force, command);
    if (server) say(`viewer on ${server.url}`);
    return new Viewer(history, server, file);
  }

  private constructor(
    readonly history: History,
    readonly server: ViewerServer | undefined,
    readonly file: HtmlFile | undefined,
  ) {}

  add(entry: Entry): void {
    this.history.add(entry);
    this.server?.notify();
  }

  /** Tells the page that no more entries will come, and writes the file. Throws a SystemError. */
  async finish(): Promise<void> {
    const { history, server, file } = this;
    history.isEnded = true;
    server?.notify();
    await file?.write(history);
    if (file && history.dropped > 0) {
      const lost = `the oldest ${history.dropped} of ${count(history.total, "record")}`;
      say(`${escapeControls(file.path)} lacks ${lost}; --where, --since and --until choose fewer`);
    }
  }

  /** Stops serving. */
  async close(): Promise<void> {
    await this.server?.close();
  }
}
