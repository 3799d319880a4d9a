// Pictures of a camera's size, and a check that saved ones open.

import { python } from "./peers.ts";

/** Python that defines `photo(seed)`, a 640 by 480 JPEG of about 90 KB. */
export const PHOTO = `import io, random
from PIL import Image
def photo(seed):
    pixels = Image.frombytes("RGB", (200, 150), random.Random(seed).randbytes(200 * 150 * 3))
    buffer = io.BytesIO()
    pixels.resize((640, 480)).save(buffer, "JPEG", quality=60)
    return buffer.getvalue()
`;

/** The extension and size of each file in a folder, once Pillow has decoded all its pixels. */
export async function openedPictures(folder) {
  const script = `import pathlib
from PIL import Image
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    print(path.suffix, "%dx%d" % Image.open(path).convert("RGB").size)`;
  return new TextDecoder().decode(await python(script, { args: [folder] })).trim().split("\n");
}
