// The editor works without script. These modules add what needs it.

import { startAutosave } from "./editor/autosave.js";
import { startFormatting } from "./editor/formatting.js";
import { startImages } from "./editor/images.js";
import { form } from "./editor/page.js";
import { startPasting } from "./editor/paste.js";
import { startPreview } from "./editor/preview.js";
import { startSuggestions } from "./editor/tags.js";
import { startView } from "./editor/view.js";
import { useOwnZone } from "./editor/zone.js";

useOwnZone(form);
startView();
startPreview();
// Images may stop a submission, which autosaving then leaves alone.
startImages();
startAutosave();
startFormatting();
startPasting();
startSuggestions();
