import { test } from "uvu";
import * as assert from "uvu/assert";
import { memoryFiles } from "../../src/syntax/memory";

const files = memoryFiles([["b/.htaccess", "text"], ["a.php"], ["empty/"], ["/etc/x.conf", ""]]);

test("lists folders in order, keeping relative and absolute paths apart", () => {
  assert.equal(files.list("."), [
    { name: "a.php", isFolder: false },
    { name: "b", isFolder: true },
    { name: "empty", isFolder: true },
  ]);
  assert.equal(files.list("/"), [{ name: "etc", isFolder: true }]);
  assert.equal(files.list("empty/"), []);
  assert.is(files.list("a.php"), undefined);
});

test("reads any spelling of a path, and no file that was only named", () => {
  assert.equal(["./b//.htaccess", "/etc/x.conf", "a.php", "b"].map(files.read), ["text", "", undefined, undefined]);
});

test.run();
