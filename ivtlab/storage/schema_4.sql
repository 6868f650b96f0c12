-- From format version 3 to 4. Once released, change the format in a new migration, never here.
-- Units are V, F, S, Hz, K and s; times are seconds since 1970 (UTC).

CREATE TABLE capacitance_sweeps (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs (id),
    file_id INTEGER REFERENCES files (id),
    source TEXT NOT NULL,
    diode TEXT NOT NULL,
    temperature REAL,
    frequency REAL,
    area_cm2 REAL,              -- as its file states it
    per_area INTEGER NOT NULL,  -- 1 if its points are per cm²
    options TEXT NOT NULL,      -- JSON: the fit range, and the stray capacitance and conductance
    open_file TEXT NOT NULL,    -- the name of the open measurement that gave those, or ''
    replaces INTEGER UNIQUE REFERENCES capacitance_sweeps (id),  -- an earlier import of the same
    imported_at REAL NOT NULL
);
CREATE INDEX capacitance_sweeps_by_run ON capacitance_sweeps (run_id);
CREATE TRIGGER capacitance_sweeps_are_not_changed BEFORE UPDATE ON capacitance_sweeps
BEGIN SELECT RAISE(ABORT, 'raw sweeps are never changed'); END;
CREATE TRIGGER capacitance_sweeps_are_not_deleted BEFORE DELETE ON capacitance_sweeps
BEGIN SELECT RAISE(ABORT, 'raw sweeps are never deleted'); END;

-- Of the parallel circuit, with the cables.
CREATE TABLE capacitance_points (
    sweep_id INTEGER NOT NULL REFERENCES capacitance_sweeps (id),
    position INTEGER NOT NULL,
    voltage REAL,
    capacitance REAL,
    conductance REAL,
    dissipation REAL,
    PRIMARY KEY (sweep_id, position)
) WITHOUT ROWID;
CREATE TRIGGER capacitance_points_are_not_changed BEFORE UPDATE ON capacitance_points
BEGIN SELECT RAISE(ABORT, 'raw points are never changed'); END;
CREATE TRIGGER capacitance_points_are_not_deleted BEFORE DELETE ON capacitance_points
BEGIN SELECT RAISE(ABORT, 'raw points are never deleted'); END;

-- The run's newest C–V sweep when the results across temperature were found, or 0.
ALTER TABLE analyses ADD COLUMN last_cv_sweep INTEGER NOT NULL DEFAULT 0;

CREATE VIEW cv_sweeps AS
SELECT sweep.run_id AS run, sweep.id AS sweep,
       CASE
           WHEN sweep.id IN (SELECT replaces FROM capacitance_sweeps) THEN 'replaced'
           WHEN sweep.id IN (
               SELECT listed.value FROM corrections, json_each(corrections.value) AS listed
               WHERE corrections.id = (
                   SELECT max(id) FROM corrections
                   WHERE run_id = sweep.run_id AND field = 'excluded_cv_sweeps'
               )
           ) THEN 'excluded'
           ELSE 'used'
       END AS sweep_status,
       source, files.name AS file, temperature AS temperature_K, frequency AS frequency_Hz,
       per_area,
       json_extract(options, '$.window[0]') AS window_min_V,
       json_extract(options, '$.window[1]') AS window_max_V,
       json_extract(options, '$.stray') AS stray_capacitance_F,
       json_extract(options, '$.stray_conductance') AS stray_conductance_S,
       open_file, datetime(imported_at, 'unixepoch') AS imported_utc
FROM capacitance_sweeps AS sweep LEFT JOIN files ON files.id = file_id;

CREATE VIEW cv_points AS
SELECT run, sweep, sweep_status, temperature_K, frequency_Hz, per_area, position,
       voltage AS voltage_V, capacitance AS capacitance_F, conductance AS conductance_S,
       dissipation
FROM capacitance_points JOIN cv_sweeps ON sweep = sweep_id;
