// The page's parts, started in one place.

import * as files from "./files.js";
import * as library from "./library.js";
import * as listen from "./listen.js";
import * as player from "./player.js";
import * as result from "./result.js";
import * as unlock from "./unlock.js";

result.clear();
player.start();
listen.start(files.clear);
files.start(listen.cancel);
library.start();
unlock.start(() => {
  player.clearFault();
  library.refresh();
});
