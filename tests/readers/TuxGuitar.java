// Prints the title of each .gp5 named on the command line, and what TuxGuitar plays, as one line of JSON a file.

import java.io.FileInputStream;
import java.util.*;
import org.herac.tuxguitar.io.base.TGSongReaderHandle;
import org.herac.tuxguitar.io.gtp.*;
import org.herac.tuxguitar.player.base.*;
import org.herac.tuxguitar.song.managers.TGSongManager;
import org.herac.tuxguitar.song.models.*;

public class TuxGuitar {
    static class Player extends MidiSequenceHandler {
        final TreeMap<Long, Integer> quartersUs = new TreeMap<>();
        final List<long[]> notes = new ArrayList<>();

        Player(int tracks) { super(tracks); }

        public void addNoteOn(long tick, int track, int channel, int key, int velocity, int voice, boolean bent) {
            notes.add(new long[] {tick, key});
        }
        public void addTempoInUSQ(long tick, int track, int quarterUs) { quartersUs.put(tick, quarterUs); }
        public void addNoteOff(long tick, int track, int channel, int key, int velocity, int voice, boolean bent) {}
        public void addPitchBend(long tick, int track, int channel, int value, int voice, boolean bent) {}
        public void addProgramChange(long tick, int track, int channel, int program) {}
        public void addControlChange(long tick, int track, int channel, int controller, int value) {}
        public void addTimeSignature(long tick, int track, TGTimeSignature signature) {}
        public void notifyFinish() {}

        double secondAt(long tick) {
            double second = 0;
            for (var tempo : quartersUs.headMap(tick).entrySet()) {
                long until = Math.min(tick, Objects.requireNonNullElse(quartersUs.higherKey(tempo.getKey()), tick));
                second += (until - tempo.getKey()) / (double) TGDuration.QUARTER_TIME * tempo.getValue() / 1e6;
            }
            return second;
        }
    }

    public static void main(String[] paths) throws Exception {
        for (String path : paths) {
            var manager = new TGSongManager();
            var handle = new TGSongReaderHandle();
            handle.setFactory(manager.getFactory());
            handle.setInputStream(new FileInputStream(path));
            new GP5InputStream(new GTPSettings()).read(handle);
            TGSong song = handle.getSong();
            var player = new Player(song.countTracks() + 2);
            new MidiSequenceParser(song, manager, 0).parse(player);
            var played = new StringJoiner(",", "[", "]");
            for (long[] note : player.notes) played.add("[" + player.secondAt(note[0]) + "," + note[1] + "]");
            String title = song.getName().replace("\\", "\\\\").replace("\"", "\\\"");
            System.out.println("{\"title\":\"" + title + "\",\"played\":" + played + "}");
        }
    }
}
