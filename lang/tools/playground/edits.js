// Which cell of a lesson each stored edit belongs to, although the lesson may have been revised.
//
// An edit has the student's `text`, and perhaps the text that Reset has put aside, as `undo`. Its
// other fields describe the cell as it was at the time, and each cell has the same in `cell.about`:
//   exercise      the id of an exercise. It alone decides where an answer belongs.
//   original      the cell's own code
//   twin          how many cells with that code stood before it in its example
//   example       the code of all cells of its example
//   copy          how many equal examples stood above this one
//   introduction  the paragraph before the example
//   sequel        the paragraph after it. Version 1 did not store these two.
"use strict";

const FREE_CELL = "free-cell"; // as in pages.py
// A revised example is still the same one if it has kept this share of its code and of its introduction.
const ENOUGH = 0.55;

function aboutCell(originals, i) {
  const original = originals[i], twins = originals.slice(0, i).filter((other) => other === original);
  return { original, twin: twins.length, example: originals.join("\n") };
}

// Version 1 kept the texts of an example's cells under the key "example COPY [ORIGINALS]". Its one
// empty cell was for all the exercises.
function migrateEdits() {
  migrate((key, texts) => {
    const [, copy, json] = /^example (\d+) (.*)$/s.exec(key), originals = JSON.parse(json);
    const exercise = same(originals, [""]) ? FREE_CELL : undefined;
    const edits = texts.map((text, i) => ({ text, exercise, ...aboutCell(originals, i), copy: Number(copy) }));
    return edits.filter((edit) => edit.text !== edit.original).every((edit) => new Work("edit").save(edit));
  });
}

// Texts are compared by their pairs of neighbouring words and signs. Comments do not count.
function pairs(text) {
  const words = text.replace(/(\/\/|# ).*/g, "").match(/[\p{L}\p{N}_.]+|\S/gu) ?? [];
  return new Set(words.length > 1 ? words.slice(1).map((word, i) => `${words[i]} ${word}`) : words);
}

// The share of the first text that is also in the second.
function kept(first, second) {
  const [these, those] = [pairs(first), pairs(second)];
  return these.size ? [...these].filter((pair) => those.has(pair)).length / these.size : Number(!those.size);
}

// How well an edit fits a cell. With 0 it does not belong there.
function fit(edit, cell) {
  if (edit.exercise || cell.exercise) return edit.exercise === cell.exercise ? 1 : 0;
  const fields = ["original", "example", "introduction"].filter((field) => edit[field] !== undefined);
  const unchanged = edit.example === cell.example && edit.original === cell.original;
  if (!unchanged && fields.some((field) => kept(edit[field], cell[field]) < ENOUGH)) return 0;
  let total = unchanged ? 0.5 : 0;
  for (const field of fields) total += kept(edit[field], cell[field]) + kept(cell[field], edit[field]);
  // These two only decide between cells that are otherwise alike.
  if (edit.twin === cell.twin) total += 0.01;
  if (edit.sequel) total += 0.01 * kept(edit.sequel, cell.sequel);
  return total;
}

// The cell that an edit fits best, with that fit; or nothing.
function bestCell(edit, cells) {
  const fits = cells.map((cell) => ({ cell, fit: fit(edit, cell.about) }));
  const most = Math.max(...fits.map(({ fit }) => fit)), best = fits.filter(({ fit }) => fit && fit === most);
  if (best.length < 2) return best[0];
  // Among equals, the first may be a copy that was added later. Version 1 stored nothing to tell by.
  if (edit.introduction === undefined && !edit.copy) return undefined;
  return best.find(({ cell }) => cell.about.copy === edit.copy);
}

// A map from cells to their edits. If two edits claim one cell, the better fit wins, and then the later.
function placeEdits(edits, cells) {
  const claims = edits.map((edit) => ({ edit, ...bestCell(edit.value, cells) })).filter((claim) => claim.cell);
  const places = new Map();
  for (const { edit, cell } of claims.sort((a, b) => b.fit - a.fit)) {
    if (!places.has(cell)) places.set(cell, edit);
  }
  return places;
}
