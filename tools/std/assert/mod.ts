// Stand-ins for the assertions that the tests use.

import strict from "node:assert/strict";

type ErrorClass<E extends Error> = abstract new (...args: never[]) => E;

export function assert(condition: unknown, message = "Expected a truthy value"): asserts condition {
  strict.ok(condition, message);
}

export function assertEquals<T>(actual: T, expected: T, message?: string): void {
  try {
    strict.deepEqual(actual, expected);
  } catch (error) {
    if (message && error instanceof Error) throw new Error(`${message}\n${error.message}`);
    throw error;
  }
}

export function assertNotEquals<T>(actual: T, expected: T, message = "Expected the values to differ"): void {
  strict.notDeepEqual(actual, expected, message);
}

export function assertMatch(actual: string, pattern: RegExp, message = ""): void {
  if (pattern.test(actual)) return;
  throw new Error(`Expected ${JSON.stringify(actual)} to match ${pattern} ${message}`);
}

export function assertStringIncludes(actual: string, part: string, message = ""): void {
  if (actual.includes(part)) return;
  throw new Error(`Expected ${JSON.stringify(actual)} to contain "${part}" ${message}`);
}

function checkError<E extends Error>(error: unknown, type?: ErrorClass<E>, part?: string): E {
  if (type) assert(error instanceof type, `Expected a ${type.name}, got ${error}`);
  if (part) assertStringIncludes((error as Error).message, part);
  return error as E;
}

export function assertThrows<E extends Error>(run: () => unknown, type?: ErrorClass<E>, part?: string): E {
  try {
    run();
  } catch (error) {
    return checkError(error, type, part);
  }
  throw new Error("Expected the function to throw");
}

export function assertRejects<E extends Error>(
  run: () => PromiseLike<unknown>,
  type?: ErrorClass<E>,
  part?: string,
): Promise<E> {
  return Promise.resolve(run()).then(
    () => Promise.reject(new Error("Expected the promise to reject")),
    (error) => checkError(error, type, part),
  );
}
