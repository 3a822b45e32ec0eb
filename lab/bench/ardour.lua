ardour { ["type"] = "SessionInit", name = "tabbridge import" }
-- Imports $MIDI_FILE with its tempo map, as File > Import does, and writes what Ardour then holds to $REPORT as JSON.

function factory() return function()
	local files = C.StringVector()
	files:push_back(os.getenv("MIDI_FILE"))
	Editor:do_import(files, Editing.ImportDistinctFiles, Editing.ImportAsTrack, ARDOUR.SrcQuality.SrcBest,
		ARDOUR.MidiTrackNameSource.SMFTrackName, ARDOUR.MidiTempoMapDisposition.SMFTempoUse,
		Temporal.timepos_t(0), ARDOUR.PluginInfo(), ARDOUR.Track(), false)

	local notes, map = {}, Temporal.TempoMap.read()
	for track in Session:get_tracks():iter() do
		for region in track:to_track():playlist():region_list():iter() do
			local model = region:to_midiregion():midi_source(0):model()
			for note in ARDOUR.LuaAPI.note_list(model):iter() do
				local at = region:position():beats() + note:time()
				local bpm = map:tempo_at_beats(at + Temporal.Beats(0, 1)):quarter_notes_per_minute()
				notes[#notes + 1] = string.format("[%f,%d,%d,%f]",
					map:sample_at_beats(at) / Session:nominal_sample_rate(), note:note(), note:channel(), bpm)
			end
		end
	end
	local report = io.open(os.getenv("REPORT"), "w")
	report:write("[", table.concat(notes, ","), "]\n")
	report:close()
end end
