import { assertEquals } from "@std/assert";
import { python, testWith } from "../support/peers.ts";
import { exchangesOf, mongodbServer, watchServer } from "../support/servers.ts";
import { checkConversation, checkMidstream } from "./conversations.ts";

const CLIENT = `
import pymongo
options = {} if sys.argv[2] == "none" else {"compressors": sys.argv[2]}
client = pymongo.MongoClient("127.0.0.1", int(sys.argv[1]), directConnection=True, **options)
orders = client.shop[sys.argv[2]]
orders.insert_many([{"_id": n, "total": n * 10} for n in range(3)])
list(orders.find({"total": {"$gt": 5}}))
orders.update_one({"_id": 1}, {"$set": {"paid": True}})
for fail in (lambda: orders.insert_one({"_id": 1}), lambda: client.shop.command("nope")):
    try: fail()
    except pymongo.errors.PyMongoError: pass
`;

testWith(
  ["netns", "mongod", "python:pymongo", "python:snappy", "python:zstandard"],
  "mongodb: a real client",
  async (test) => {
    await using server = await mongodbServer();
    for (const compressor of ["none", "snappy", "zlib", "zstd"]) {
      await test.step(`pymongo, compressed with ${compressor}`, async () => {
        const watched = await watchServer(
          server.port,
          (port) => python(CLIENT, { args: [String(port), compressor] }),
        );
        const insert = watched.messages.find(({ header }) => header.command === "insert");
        const messages = watched.messages.filter(({ conn }) => conn === insert.conn);
        assertEquals(insert.header.compressor ?? "none", compressor);
        assertEquals(insert.value.documents, [0, 1, 2].map((n) => ({ _id: n, total: n * 10 })));
        assertEquals(
          exchangesOf(messages).slice(1, 6).map((
            [request, answer],
          ) => [request, answer.split(/ collection|:/)[0]]),
          [
            [`insert shop.${compressor} 3 documents`, "ok n=3"],
            [`find shop.${compressor} {"total":{"$gt":5}}`, "2 documents"],
            [`update shop.${compressor} {"_id":1}`, "ok n=1 nModified=1"],
            [`insert shop.${compressor} 1 document`, "ERROR 11000 E11000 duplicate key error"],
            ["nope", "ERROR 59 no such command"],
          ],
        );
        if (compressor !== "snappy") return;
        const conversation = watched.conversations[insert.conn - 1];
        await checkConversation("mongodb", conversation);
        await checkMidstream("mongodb", conversation, 3);
      });
    }
  },
);
