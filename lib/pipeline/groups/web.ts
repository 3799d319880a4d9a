import { grpc } from "../../framers/grpc.ts";
import { http } from "../../framers/http.ts";
import { jpeg } from "../../framers/jpeg.ts";
import { multipart } from "../../framers/multipart.ts";
import { websocket } from "../../framers/websocket.ts";
import type { StageDefinition } from "../../stage/definition.ts";

export const webStages: StageDefinition[] = [jpeg, multipart, http, websocket, grpc];
