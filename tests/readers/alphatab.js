// Prints what alphaTab finds in each file named on the command line, as one line of JSON a file.
import { readFileSync } from "node:fs";
import { importer, model, Settings } from "@coderline/alphatab";

const describeNote = (note, stringCount) => ({
  string: stringCount + 1 - note.string, // alphaTab counts from the lowest
  fret: note.fret,
  midi: note.realValue,
  tied: note.isTieDestination,
  dead: note.isDead,
  letRing: note.isLetRing,
  palmMute: note.isPalmMute,
  vibrato: note.vibrato !== model.VibratoType.None,
  slurredTo: note.hammerPullDestination?.fret ?? null,
  slidTo: note.slideTarget?.fret ?? null,
  slideIn: model.SlideInType[note.slideInType],
  bendSemitones: (note.bendPoints ?? []).map((point) => point.value / 2),
});

const describeBeat = (beat, stringCount) => ({
  ticks: beat.displayDuration,
  grace: beat.graceType !== model.GraceType.None,
  brush: model.BrushType[beat.brushType],
  chord: beat.chord ? { name: beat.chord.name, frets: beat.chord.strings } : null,
  notes: beat.notes.map((note) => describeNote(note, stringCount)),
});

for (const path of process.argv.slice(2)) {
  const score = importer.ScoreLoader.loadScoreFromBytes(new Uint8Array(readFileSync(path)), new Settings());
  const staff = score.tracks[0].staves.at(-1);
  const bars = staff.bars.map((bar) => ({
    meter: [bar.masterBar.timeSignatureNumerator, bar.masterBar.timeSignatureDenominator],
    swing: bar.masterBar.tripletFeel !== model.TripletFeel.NoTripletFeel,
    beats: bar.voices
      .flatMap((voice) => voice.beats.filter((beat) => !beat.isEmpty))
      .map((beat) => describeBeat(beat, staff.tuning.length)),
  }));
  console.log(JSON.stringify({ title: score.title, tempo: score.tempo, tuning: staff.tuning, capo: staff.capo, bars }));
}
