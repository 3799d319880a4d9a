import { assertEquals } from "@std/assert";
import { python, testWith } from "../support/peers.ts";
import { exchangesOf, mongodbServer, watchServer } from "../support/servers.ts";
import { checkConversation, checkMidstream } from "./conversations.ts";

const COMPRESSORS = ["none", "snappy", "zlib", "zstd"];

const CLIENT = `
import pymongo
for compressor in sys.argv[2:]:
    options = {} if compressor == "none" else {"compressors": compressor}
    client = pymongo.MongoClient("127.0.0.1", int(sys.argv[1]), directConnection=True, **options)
    orders = client.shop[compressor]
    orders.insert_many([{"_id": n, "total": n * 10} for n in range(3)])
    list(orders.find({"total": {"$gt": 5}}))
    orders.update_one({"_id": 1}, {"$set": {"paid": True}})
    for fail in (lambda: orders.insert_one({"_id": 1}), lambda: client.shop.command("nope")):
        try: fail()
        except pymongo.errors.PyMongoError: pass
`;

testWith(
  ["netns", "mongod", "python:pymongo", "python:snappy", "python:zstandard"],
  "mongodb: pymongo, under each compression",
  async () => {
    await using server = await mongodbServer();
    const watched = await watchServer(
      server.port,
      (port) => python(CLIENT, { args: [String(port), ...COMPRESSORS] }),
    );
    const insertWith = (compressor) => watched.messages.find(({ value }) => value.insert === compressor);
    for (const compressor of COMPRESSORS) {
      const insert = insertWith(compressor);
      assertEquals(insert.header.compressor ?? "none", compressor);
      assertEquals(insert.value.documents, [0, 1, 2].map((n) => ({ _id: n, total: n * 10 })));
      const exchanges = exchangesOf(watched.messages.filter(({ conn }) => conn === insert.conn)).slice(1, 6);
      assertEquals(exchanges.map(([request, answer]) => [request, answer.split(/ collection|:/)[0]]), [
        [`insert shop.${compressor} 3 documents`, "ok n=3"],
        [`find shop.${compressor} {"total":{"$gt":5}}`, "2 documents"],
        [`update shop.${compressor} {"_id":1}`, "ok n=1 nModified=1"],
        [`insert shop.${compressor} 1 document`, "ERROR 11000 E11000 duplicate key error"],
        ["nope", "ERROR 59 no such command"],
      ]);
    }
    const conversation = watched.conversations[insertWith("snappy").conn - 1];
    await checkConversation("mongodb", conversation);
    await checkMidstream("mongodb", conversation, 3);
  },
);
