// Shortlists as they are gathered: a row of `probe.room` entries for each of the first `probe.rows` tasks.

// Mirrors `backend::Entry`.
struct Entry {
    sample: u32,
    re: f32,
    im: f32,
}

@group(0) @binding(15) var<storage, read_write> rows: array<Entry>;
