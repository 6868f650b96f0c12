-- A small run in format version 4. Every later release must open it whole: never edit it.
PRAGMA application_id = 1230394444;
PRAGMA user_version = 4;
BEGIN TRANSACTION;
CREATE TABLE added_temperatures (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs (id),
    time REAL NOT NULL,
    setpoint REAL NOT NULL CHECK (setpoint > 0)
);
CREATE TABLE analyses (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs (id),
    kind TEXT NOT NULL CHECK (kind IN ('live', 'offline')),
    settings TEXT NOT NULL,  -- JSON
    program_version TEXT NOT NULL,
    created_at REAL NOT NULL,
    temperature TEXT NOT NULL DEFAULT '{}',  -- JSON: the physics across temperature
    surfaces TEXT NOT NULL DEFAULT '{}'      -- JSON, by kind
, mechanisms TEXT NOT NULL DEFAULT '{}', conclusion TEXT NOT NULL DEFAULT '{}', last_correction INTEGER, last_curve INTEGER, last_cv_sweep INTEGER NOT NULL DEFAULT 0);
INSERT INTO "analyses" VALUES(1,1,'live','{"device": {"area_cm2": 0.0314, "richardson": 112.0, "material": "n-Si", "cells": 1, "junction": "schottky", "doping_cm3": null, "temperature_uncertainty": null, "area_uncertainty": null, "richardson_uncertainty": null}, "methods": ["auto", "lee"], "options": {"model": null, "window": null, "seed": 0, "scale": "log", "fixed": {}, "bounds": {}, "start": {}, "early_stop": true, "population": null, "iterations": null, "restarts": 0, "then": null}, "temperature_range": null, "surface_degrees": {}, "windows": {}, "excluded_curves": [], "excluded_points": {}}','0.1.0',1.79773639021019220355e+09,'{"method": "auto", "fits_used": 1, "temperature_range": [295.0, 295.0], "left_out": [], "messages": [], "richardson": {"status": "not_applicable", "messages": ["It needs fits at 3 temperatures, and has 1."], "points": 0, "parameters": {}}, "sato": {"status": "not_applicable", "messages": ["It needs fits at 3 temperatures, and has 1."], "points": 0, "parameters": {}}, "band_gap": {"status": "not_applicable", "messages": ["It is for p-n junctions."], "points": 0, "parameters": {}}, "t0_anomaly": {"status": "not_applicable", "messages": ["It needs fits at 3 temperatures, and has 1."], "points": 0, "parameters": {}}, "barrier_against_ideality": {"status": "not_applicable", "messages": ["It needs fits at 3 temperatures, and has 1."], "points": 0, "parameters": {}}, "flat_band": {"status": "not_applicable", "messages": ["It needs fits at 3 temperatures, and has 1."], "points": 0, "parameters": {}}, "varshni": {"status": "not_applicable", "messages": ["It needs fits at 5 temperatures, and has 1."], "points": 0, "parameters": {}}, "series_resistance": {"status": "not_applicable", "messages": ["Rs is determined at 1 temperatures, and 3 are needed."], "points": 0, "parameters": {}}, "gaussian": {"status": "not_applicable", "messages": ["It needs fits at 4 temperatures, and has 1."], "points": 0, "parameters": {}}, "double_gaussian": {"status": "not_applicable", "messages": ["It needs fits at 8 temperatures, and has 1."], "points": 0, "parameters": {}}, "modified_richardson": {"status": "not_applicable", "messages": ["It needs fits at 4 temperatures, and has 1."], "points": 0, "parameters": {}}, "quadratic_richardson": {"status": "not_applicable", "messages": ["It needs fits at 5 temperatures, and has 1."], "points": 0, "parameters": {}}, "thermionic_field": {"status": "not_applicable", "messages": ["It needs fits at 3 temperatures, and has 1."], "points": 0, "parameters": {}}, "comparison": {"status": "not_applicable", "messages": ["It needs fits at 5 temperatures, and has 1."], "points": 0, "parameters": {}}, "reverse_activation": {"status": "not_applicable", "messages": ["The leakage is above the noise at 1 temperatures, not 3."], "points": 0, "parameters": {}}, "barrier_lowering": {"status": "not_applicable", "messages": ["The leakage is above the noise at 1 temperatures, not 2."], "points": 0, "parameters": {}}, "rectification": {"status": "ok", "messages": [], "points": 1, "parameters": {"ratio": {"value": 19269.85537583255, "stderr": 205.51888416070486, "unit": ""}, "bias": {"value": 0.29, "stderr": null, "unit": "V"}, "temperature": {"value": 295.0, "stderr": null, "unit": "K"}}, "table": [{"temperature": 295.0, "ratio": {"value": 19269.85537583255, "stderr": 205.51888416070486, "unit": ""}, "lower_bound": false}]}, "breakdown": {"status": "not_applicable", "messages": ["The diode does not break down up to 1 V."], "points": 0, "parameters": {}}}','{"log": {"kind": "log", "status": "failed", "messages": ["The log surface needs forward currents at 2 temperatures or more, and has them at 1."]}, "polynomial": {"kind": "polynomial", "status": "failed", "messages": ["The polynomial surface needs forward currents at 2 temperatures or more, and has them at 1."]}, "reverse": {"kind": "reverse", "status": "failed", "messages": ["The reverse surface needs reverse currents at 2 temperatures or more, and has them at 1."]}, "reverse-log": {"kind": "reverse-log", "status": "failed", "messages": ["The reverse-log surface needs reverse currents at 2 temperatures or more, and has them at 1."]}}','{}','{}',NULL,NULL,0);
INSERT INTO "analyses" VALUES(2,1,'offline','{"device": {"area_cm2": 0.0314, "richardson": 112.0, "material": "n-Si", "cells": 1, "junction": "schottky", "doping_cm3": null, "temperature_uncertainty": null, "area_uncertainty": null, "richardson_uncertainty": null, "permittivity": null, "optical_permittivity": null, "tunnelling_mass": null, "density_of_states_mass": null, "band_gap": null, "layer_thickness_nm": null, "layer_permittivity": null, "junction_stated": false}, "methods": ["auto", "lee"], "options": {"model": null, "window": null, "seed": 0, "scale": "log", "fixed": {}, "bounds": {}, "start": {}, "early_stop": true, "population": null, "iterations": null, "restarts": 0, "then": null, "current_window": null}, "temperature_range": null, "surface_degrees": {}, "windows": {}, "excluded_curves": [], "excluded_points": {}, "mechanisms": {"rivals": [], "fixed": {}}, "excluded_cv_sweeps": [3]}','0.3.0',1.79783887623337268824e+09,'{"method": "auto", "fits_used": 1, "temperature_range": [295.0, 295.0], "left_out": [], "messages": [], "codes": [], "band_gap": {"status": "not_applicable", "messages": ["It is for p-n junctions."], "codes": ["other_junction"], "points": 0, "parameters": {}}, "comparison": {"status": "not_applicable", "messages": ["It needs fits at 5 temperatures, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "richardson": {"status": "not_applicable", "messages": ["It needs fits at 3 temperatures, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "sato": {"status": "not_applicable", "messages": ["It needs fits at 3 temperatures, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "t0_anomaly": {"status": "not_applicable", "messages": ["It needs fits at 3 temperatures, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "barrier_against_ideality": {"status": "not_applicable", "messages": ["It needs fits at 3 temperatures, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "flat_band": {"status": "not_applicable", "messages": ["It needs fits at 3 temperatures, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "varshni": {"status": "not_applicable", "messages": ["It needs fits at 5 temperatures, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "gaussian": {"status": "not_applicable", "messages": ["It needs fits at 4 temperatures, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "double_gaussian": {"status": "not_applicable", "messages": ["It needs fits at 8 temperatures, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "modified_richardson": {"status": "not_applicable", "messages": ["It needs fits at 4 temperatures, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "quadratic_richardson": {"status": "not_applicable", "messages": ["It needs fits at 5 temperatures, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "thermionic_field": {"status": "not_applicable", "messages": ["It needs fits at 3 temperatures, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "series_resistance": {"status": "not_applicable", "messages": ["Rs is determined at 1 temperatures, and 3 are needed."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "local_ideality": {"status": "ok", "messages": [], "codes": [], "points": 1, "parameters": {"median_ideality": {"value": 1.1194319742632233, "stderr": 0.001713332845633609, "unit": ""}, "ideality_slope": {"value": -0.007623520851859764, "stderr": 0.01288358394392254, "unit": "1/V"}, "low_bias": {"value": 0.09998119135161342, "stderr": null, "unit": "V"}, "high_bias": {"value": 0.29001460236333937, "stderr": null, "unit": "V"}, "temperature": {"value": 295.0, "stderr": null, "unit": "K"}}, "table": [{"temperature": 295.0, "median_ideality": {"value": 1.1194319742632233, "stderr": 0.001713332845633609, "unit": ""}, "ideality_slope": {"value": -0.007623520851859764, "stderr": 0.01288358394392254, "unit": "1/V"}, "low_bias": {"value": 0.09998119135161342, "stderr": null, "unit": "V"}, "high_bias": {"value": 0.29001460236333937, "stderr": null, "unit": "V"}}]}, "interface_states": {"status": "ok", "messages": ["All of n \u2212 1 is put down to interface states, so the density is an upper limit.", "The layer is taken to be 1 nm thick, with a permittivity of 3.9. The density goes as the permittivity over the thickness."], "codes": ["states_upper_limit", "layer_assumed"], "points": 1, "parameters": {"density": {"value": 2445687657072.181, "stderr": null, "unit": "1/eV/cm2"}, "low_energy": {"value": 0.4471619174082635, "stderr": null, "unit": "eV"}, "high_energy": {"value": 0.617026287673863, "stderr": null, "unit": "eV"}, "temperature": {"value": 295.0, "stderr": null, "unit": "K"}, "layer_thickness": {"value": 1.0, "stderr": null, "unit": "nm"}, "layer_permittivity": {"value": 3.9, "stderr": null, "unit": ""}}, "table": [{"temperature": 295.0, "density": {"value": 2445687657072.181, "stderr": null, "unit": "1/eV/cm2"}, "low_energy": {"value": 0.4471619174082635, "stderr": null, "unit": "eV"}, "high_energy": {"value": 0.617026287673863, "stderr": null, "unit": "eV"}}]}, "power_law": {"status": "ok", "messages": ["A diode behind a resistor passes through every slope above 1, so only a slope that stays constant over a range of bias points to space charge or traps."], "codes": ["slope_needs_plateau"], "points": 1, "parameters": {"low_bias": {"value": 0.07500388, "stderr": null, "unit": "V"}, "low_bias_slope": {"value": 3.548387745988208, "stderr": 0.22842345164582614, "unit": ""}, "largest_slope": {"value": 8.150466753016788, "stderr": 0.03621772441107611, "unit": ""}, "high_bias": {"value": 0.2999962, "stderr": null, "unit": "V"}, "high_bias_slope": {"value": 8.150466753016788, "stderr": 0.03621772441107611, "unit": ""}, "temperature": {"value": 295.0, "stderr": null, "unit": "K"}}, "table": [{"temperature": 295.0, "low_bias": {"value": 0.07500388, "stderr": null, "unit": "V"}, "low_bias_slope": {"value": 3.548387745988208, "stderr": 0.22842345164582614, "unit": ""}, "largest_slope": {"value": 8.150466753016788, "stderr": 0.03621772441107611, "unit": ""}, "high_bias": {"value": 0.2999962, "stderr": null, "unit": "V"}, "high_bias_slope": {"value": 8.150466753016788, "stderr": 0.03621772441107611, "unit": ""}}]}, "on_resistance": {"status": "not_applicable", "messages": ["No sweep turns on and goes on until its resistance limits it."], "codes": ["no_on_state"], "points": 0, "parameters": {}}, "turn_on": {"status": "not_applicable", "messages": ["No sweep turns on and goes on until its resistance limits it."], "codes": ["no_on_state"], "points": 0, "parameters": {}}, "thermometer": {"status": "not_applicable", "messages": ["It needs 3 temperatures with a current in common, and has 1."], "codes": ["too_few_temperatures"], "points": 0, "parameters": {}}, "leakage": {"status": "ok", "messages": [], "codes": [], "points": 1, "parameters": {"current": {"value": 3.03066206337514e-07, "stderr": 1.4343963936747308e-08, "unit": "A"}, "current_density": {"value": 9.651790010748856e-06, "stderr": 4.5681413811297164e-07, "unit": "A/cm2"}, "bias": {"value": 1.0, "stderr": null, "unit": "V"}, "temperature": {"value": 295.0, "stderr": null, "unit": "K"}}, "table": [{"temperature": 295.0, "current": {"value": 3.03066206337514e-07, "stderr": 1.4343963936747308e-08, "unit": "A"}, "current_density": {"value": 9.651790010748856e-06, "stderr": 4.5681413811297164e-07, "unit": "A/cm2"}}]}, "reverse_activation": {"status": "not_applicable", "messages": ["The leakage is above the noise at 1 temperatures, not 3."], "codes": ["leakage_in_noise"], "points": 0, "parameters": {}}, "barrier_lowering": {"status": "not_applicable", "messages": ["The leakage is above the noise at 1 temperatures, not 2."], "codes": ["leakage_in_noise"], "points": 0, "parameters": {}}, "fowler_nordheim": {"status": "not_applicable", "messages": ["No sweep has enough leakage above the noise."], "codes": ["leakage_in_noise"], "points": 0, "parameters": {}}, "rectification": {"status": "ok", "messages": [], "codes": [], "points": 1, "parameters": {"ratio": {"value": 19269.8553758325, "stderr": 1020.517316192735, "unit": ""}, "bias": {"value": 0.29, "stderr": null, "unit": "V"}, "temperature": {"value": 295.0, "stderr": null, "unit": "K"}}, "table": [{"temperature": 295.0, "ratio": {"value": 19269.8553758325, "stderr": 1020.517316192735, "unit": ""}, "lower_bound": false}]}, "breakdown": {"status": "not_applicable", "messages": ["The diode does not break down up to 1 V."], "codes": ["no_breakdown"], "points": 0, "parameters": {}}}','{"log": {"kind": "log", "status": "failed", "messages": ["The log surface needs forward currents at 2 temperatures or more, and has them at 1."], "codes": ["too_few_temperatures"]}, "polynomial": {"kind": "polynomial", "status": "failed", "messages": ["The polynomial surface needs forward currents at 2 temperatures or more, and has them at 1."], "codes": ["too_few_temperatures"]}, "reverse": {"kind": "reverse", "status": "failed", "messages": ["The reverse surface needs reverse currents at 2 temperatures or more, and has them at 1."], "codes": ["too_few_temperatures"]}, "reverse-log": {"kind": "reverse-log", "status": "failed", "messages": ["The reverse-log surface needs reverse currents at 2 temperatures or more, and has them at 1."], "codes": ["too_few_temperatures"]}}','{}','{"mechanism": null, "candidates": [], "barrier_height": null, "barrier_slope": null, "band_gap": null, "temperature": null, "temperature_range": null, "misfit": null, "summary": "A conclusion needs forward curves that rise like a diode''s at 3 or more temperatures, and there is 1. C\u2013V at 295 K gives a barrier of 0.685 eV (95 %: 0.659 to 0.711 eV), before the image force takes 12 meV off it. C\u2013V gives a doping of 1.0e15 cm\u207b\u00b3, which the analysis uses.", "messages": ["A conclusion needs forward curves that rise like a diode''s at 3 or more temperatures, and there is 1.", "C\u2013V at 295 K gives a barrier of 0.685 eV (95 %: 0.659 to 0.711 eV), before the image force takes 12 meV off it.", "C\u2013V gives a doping of 1.0e15 cm\u207b\u00b3, which the analysis uses."], "codes": ["too_few_diode_curves", "cv_barrier_alone", "cv_doping"], "details": [], "detail_codes": [], "rejected": [], "reverse_candidates": [], "paths": [], "assumptions": [], "worst_misfit": null, "worst_temperature": null, "rests_on": [], "cv": {"source": "cv.csv", "temperature": 295.0, "doping": {"value": 999879155843090.8, "stderr": 100351656285533.86, "unit": "cm-3"}, "doping_used": true, "barrier_height": {"value": 0.685249394096908, "stderr": 0.01324624390289237, "unit": "eV"}, "as_compared": null, "iv_barrier_height": null, "agrees": null}, "curves": {}}',1,2,3);
CREATE TABLE capacitance_points (
    sweep_id INTEGER NOT NULL REFERENCES capacitance_sweeps (id),
    position INTEGER NOT NULL,
    voltage REAL,
    capacitance REAL,
    conductance REAL,
    dissipation REAL,
    PRIMARY KEY (sweep_id, position)
) WITHOUT ROWID;
INSERT INTO "capacitance_points" VALUES(1,0,-5.0,1.2409e-10,7.79680464767915e-06,0.01);
INSERT INTO "capacitance_points" VALUES(1,1,-4.5,1.3021e-10,8.18133558847853872755e-06,0.01);
INSERT INTO "capacitance_points" VALUES(1,2,-4.0,1.3736e-10,8.63058333794187863049e-06,0.01);
INSERT INTO "capacitance_points" VALUES(1,3,-3.5,1.4584e-10,9.16339745199070876847e-06,0.01);
INSERT INTO "capacitance_points" VALUES(1,4,-3.0,1.5612e-10,9.80930890156876847483e-06,0.01);
INSERT INTO "capacitance_points" VALUES(1,5,-2.5,1.6896e-10,1.06160698950106281962e-05,0.01);
INSERT INTO "capacitance_points" VALUES(1,6,-2.0,1.8563e-10,1.16634768857174658286e-05,0.01);
INSERT INTO "capacitance_points" VALUES(1,7,-1.5,2.0851e-10,1.31010696840001545347e-05,0.01);
INSERT INTO "capacitance_points" VALUES(1,8,-1.0,2.4274e-10,1.52518040146477267069e-05,0.01);
INSERT INTO "capacitance_points" VALUES(1,9,-0.5,3.025e-10,1.90066355542182493327e-05,0.01);
INSERT INTO "capacitance_points" VALUES(1,10,0.0,4.5325e-10,2.84785374047914784968e-05,0.01);
INSERT INTO "capacitance_points" VALUES(2,0,-5.0,1.2409e-10,7.79680464767915e-06,0.01);
INSERT INTO "capacitance_points" VALUES(2,1,-4.5,1.3021e-10,8.18133558847853872755e-06,0.01);
INSERT INTO "capacitance_points" VALUES(2,2,-4.0,1.3736e-10,8.63058333794187863049e-06,0.01);
INSERT INTO "capacitance_points" VALUES(2,3,-3.5,1.4584e-10,9.16339745199070876847e-06,0.01);
INSERT INTO "capacitance_points" VALUES(2,4,-3.0,1.5612e-10,9.80930890156876847483e-06,0.01);
INSERT INTO "capacitance_points" VALUES(2,5,-2.5,1.6896e-10,1.06160698950106281962e-05,0.01);
INSERT INTO "capacitance_points" VALUES(2,6,-2.0,1.8563e-10,1.16634768857174658286e-05,0.01);
INSERT INTO "capacitance_points" VALUES(2,7,-1.5,2.0851e-10,1.31010696840001545347e-05,0.01);
INSERT INTO "capacitance_points" VALUES(2,8,-1.0,2.4274e-10,1.52518040146477267069e-05,0.01);
INSERT INTO "capacitance_points" VALUES(2,9,-0.5,3.025e-10,1.90066355542182493327e-05,0.01);
INSERT INTO "capacitance_points" VALUES(2,10,0.0,4.5325e-10,2.84785374047914784968e-05,0.01);
INSERT INTO "capacitance_points" VALUES(3,0,-5.0,2.4818e-10,NULL,NULL);
INSERT INTO "capacitance_points" VALUES(3,1,-4.5,2.6042e-10,NULL,NULL);
INSERT INTO "capacitance_points" VALUES(3,2,-4.0,2.7472e-10,NULL,NULL);
INSERT INTO "capacitance_points" VALUES(3,3,-3.5,2.9168e-10,NULL,NULL);
INSERT INTO "capacitance_points" VALUES(3,4,-3.0,3.1224e-10,NULL,NULL);
INSERT INTO "capacitance_points" VALUES(3,5,-2.5,3.3792e-10,NULL,NULL);
INSERT INTO "capacitance_points" VALUES(3,6,-2.0,3.7126e-10,NULL,NULL);
INSERT INTO "capacitance_points" VALUES(3,7,-1.5,4.1702e-10,NULL,NULL);
INSERT INTO "capacitance_points" VALUES(3,8,-1.0,4.8548e-10,NULL,NULL);
INSERT INTO "capacitance_points" VALUES(3,9,-0.5,6.05e-10,NULL,NULL);
INSERT INTO "capacitance_points" VALUES(3,10,0.0,9.065e-10,NULL,NULL);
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
INSERT INTO "capacitance_sweeps" VALUES(1,1,1,'cv.csv','',295.0,1000000.0,NULL,0,'{"window": null, "stray": null, "stray_conductance": 0.0}','',NULL,1.79783887578842473033e+09);
INSERT INTO "capacitance_sweeps" VALUES(2,1,1,'cv.csv','',295.0,1000000.0,NULL,0,'{"window": [-5.0, 0.0], "stray": 1e-12, "stray_conductance": 1e-09}','open.csv',1,1.797838875788990736e+09);
INSERT INTO "capacitance_sweeps" VALUES(3,1,2,'other.csv','',NULL,NULL,NULL,0,'{"window": null, "stray": null, "stray_conductance": 0.0}','',NULL,1.79783887578942942623e+09);
CREATE TABLE corrections (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs (id),
    curve_id INTEGER REFERENCES curves (id),  -- NULL for the whole run
    time REAL NOT NULL,
    field TEXT NOT NULL,
    previous TEXT NOT NULL,  -- JSON
    value TEXT NOT NULL,     -- JSON
    program_version TEXT NOT NULL
);
INSERT INTO "corrections" VALUES(1,1,NULL,1.7978388757927541733e+09,'excluded_cv_sweeps','[]','[3]','0.3.0');
CREATE TABLE curves (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs (id),
    file_id INTEGER REFERENCES files (id),
    step INTEGER,          -- place in the run's temperature grid, from 0
    repeat INTEGER NOT NULL DEFAULT 0,
    branch TEXT NOT NULL CHECK (branch IN ('forward', 'reverse')),
    status TEXT NOT NULL  -- 'check' is a sweep that only tests the contact
        CHECK (status IN ('measuring', 'complete', 'partial', 'superseded', 'check')),
    source TEXT NOT NULL DEFAULT '',
    setpoint REAL,
    temperature REAL,      -- by the sample's own thermometer, where there is one
    temperature_start REAL,
    temperature_end REAL,
    flags INTEGER NOT NULL DEFAULT 0,
    started_at REAL,
    ended_at REAL
);
INSERT INTO "curves" VALUES(1,1,NULL,0,0,'forward','complete','295 K forward',295.0,295.0,295.0,295.0,0,1.79773651611915445324e+09,1.7977365173241546154e+09);
INSERT INTO "curves" VALUES(2,1,NULL,0,0,'reverse','complete','295 K reverse',295.0,295.0,295.0,295.0,0,1.7977365175441548824e+09,1.79773651820915508271e+09);
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs (id),
    time REAL NOT NULL,
    level TEXT NOT NULL CHECK (level IN ('info', 'warning', 'error')),
    kind TEXT NOT NULL,
    message TEXT NOT NULL
);
INSERT INTO "events" VALUES(1,1,1.79773639165190887451e+09,'info','analysis','Compiling a first use of the fits. It can take half a minute, and is kept.');
CREATE TABLE files (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs (id),
    name TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    reading TEXT NOT NULL  -- how the file was understood
);
INSERT INTO "files" VALUES(1,1,'cv.csv','0000000000000000000000000000000000000000000000000000000000000000','11 points');
INSERT INTO "files" VALUES(2,1,'other.csv','1111111111111111111111111111111111111111111111111111111111111111','11 points');
CREATE TABLE fits (
    id INTEGER PRIMARY KEY,
    analysis_id INTEGER NOT NULL REFERENCES analyses (id),
    curve_id INTEGER NOT NULL REFERENCES curves (id),
    method TEXT NOT NULL,
    result TEXT NOT NULL,    -- JSON, as `ivtlab fit --json` prints it
    UNIQUE (analysis_id, curve_id, method)
);
INSERT INTO "fits" VALUES(1,1,1,'auto','{"source": "295 K forward", "temperature": 295.0, "method": "auto", "model": "single", "status": "ok", "messages": ["Left out 1 point flagged or without a reading."], "doubtful": [], "parameters": {"saturation_current": {"value": 2.6092753581558457e-07, "stderr": 4.2027955356626574e-10, "unit": "A"}, "ideality": {"value": 1.11837561768457, "stderr": 0.0003490703796317827, "unit": ""}, "series_resistance": {"value": 1.4253446284084188, "stderr": 0.01327761242015996, "unit": "ohm"}, "barrier_height": {"value": 0.7064666433871438, "stderr": 4.094616709128056e-05, "unit": "eV"}}, "window": {"v_min": 0.02500741, "v_max": 0.2999962, "i_min": 3.674466e-07, "i_max": 0.007022053, "points": 12}, "rmse": 1.4437406564111796e-06, "rms_relative": 0.0014464801938216623, "derived": {"differential_resistance": {"value": 9.208834693650008, "stderr": null, "unit": "ohm"}, "ideality_window_shift": {"value": 0.0002994452961769411, "stderr": null, "unit": ""}, "barrier_window_shift": {"value": 4.2379368322871784e-05, "stderr": null, "unit": "eV"}, "barrier_per_kelvin": {"value": 0.0025671488462162724, "stderr": null, "unit": "eV/K"}, "barrier_per_doubling": {"value": 0.01762058675107403, "stderr": null, "unit": "eV"}}, "covariance": {"names": ["log_saturation_current", "ideality", "series_resistance"], "matrix": [[2.594398585352475e-06, 5.140145304828382e-07, -1.1154813350490459e-05], [5.140145304828381e-07, 1.2185012993627688e-07, -3.2921040744503547e-06], [-1.1154813350490449e-05, -3.2921040744503534e-06, 0.00017629499157998602]]}, "equation": {"values": [-15.159023108726307, 1.11837561768457, 1.4253446284084188, 0.0, 0.0, null, 2.0], "thermal": 0.025421133123328277, "voltage_sign": 1.0, "current_sign": 1.0, "offset": 0.0}}');
INSERT INTO "fits" VALUES(2,1,1,'lee','{"source": "295 K forward", "temperature": 295.0, "method": "lee", "model": "single", "status": "ok", "messages": ["Left out 1 point flagged or without a reading."], "doubtful": [], "parameters": {"saturation_current": {"value": 2.5104237761168103e-07, "stderr": null, "unit": "A"}, "ideality": {"value": 1.1125221654787725, "stderr": null, "unit": ""}, "series_resistance": {"value": 1.494728052255088, "stderr": null, "unit": "ohm"}, "barrier_height": {"value": 0.7074484321619483, "stderr": null, "unit": "eV"}}, "window": {"v_min": 0.09999333, "v_max": 0.2999962, "i_min": 8.539538e-06, "i_max": 0.007022053, "points": 9}, "rmse": 6.208302470466945e-06, "rms_relative": 0.009787570471518436, "derived": {}, "covariance": null, "equation": {"values": [-15.19764407695937, 1.1125221654787725, 1.494728052255088, 0.0, 0.0, null, 2.0], "thermal": 0.025421133123328277, "voltage_sign": 1.0, "current_sign": 1.0, "offset": 0.0}}');
INSERT INTO "fits" VALUES(3,2,1,'auto','{"source": "295 K forward", "temperature": 295.0, "method": "auto", "model": "single", "status": "ok", "messages": ["Left out 1 point flagged or without a reading.", "The noise floor is 14 nA."], "codes": ["flagged_points", "noise_floor"], "doubtful": [], "parameters": {"saturation_current": {"value": 2.611859672977756e-07, "stderr": 7.909859460248445e-10, "unit": "A"}, "ideality": {"value": 1.1185656173452858, "stderr": 0.0005444738970404715, "unit": ""}, "series_resistance": {"value": 1.4214642977859382, "stderr": 0.013157888136627667, "unit": "ohm"}, "barrier_height": {"value": 0.7064414778949304, "stderr": 7.69863681445591e-05, "unit": "eV"}}, "window": {"v_min": 0.02500741, "v_max": 0.2999962, "i_min": 3.674466e-07, "i_max": 0.007022053, "points": 12}, "rmse": 1.2677065637982514e-06, "rms_relative": 0.0015085427759013057, "derived": {"differential_resistance": {"value": 9.208834693650008, "stderr": null, "unit": "ohm"}, "ideality_window_shift": {"value": 0.0005651688792982699, "stderr": null, "unit": ""}, "barrier_window_shift": {"value": 5.79714020778001e-05, "stderr": null, "unit": "eV"}, "barrier_per_kelvin": {"value": 0.0025670635394630065, "stderr": null, "unit": "eV/K"}, "barrier_per_doubling": {"value": 0.01762058675107403, "stderr": null, "unit": "eV"}}, "covariance": {"names": ["log_saturation_current", "ideality", "series_resistance"], "matrix": [[9.171446867595618e-06, 1.5989226433557216e-06, -2.7037317408338283e-05], [1.598922643355722e-06, 2.9645182455843795e-07, -5.631847234207e-06], [-2.703731740833829e-05, -5.631847234207e-06, 0.0001731300202160071]]}, "equation": {"values": [-15.158033164962145, 1.1185656173452858, 1.4214642977859382, 0.0, 0.0, null, 2.0], "thermal": 0.025421133123328277, "voltage_sign": 1.0, "current_sign": 1.0, "offset": 0.0, "voltage_offset": 0.0}}');
INSERT INTO "fits" VALUES(4,2,1,'lee','{"source": "295 K forward", "temperature": 295.0, "method": "lee", "model": "single", "status": "ok", "messages": ["Left out 1 point flagged or without a reading.", "The noise floor is 14 nA."], "codes": ["flagged_points", "noise_floor"], "doubtful": [], "parameters": {"saturation_current": {"value": 2.510423776116815e-07, "stderr": null, "unit": "A"}, "ideality": {"value": 1.1125221654787727, "stderr": null, "unit": ""}, "series_resistance": {"value": 1.494728052255101, "stderr": null, "unit": "ohm"}, "barrier_height": {"value": 0.7074484321619483, "stderr": null, "unit": "eV"}}, "window": {"v_min": 0.09999333, "v_max": 0.2999962, "i_min": 8.539538e-06, "i_max": 0.007022053, "points": 9}, "rmse": 6.208302470469691e-06, "rms_relative": 0.009787570471517959, "derived": {"differential_resistance": {"value": 9.208834693650008, "stderr": null, "unit": "ohm"}}, "covariance": null, "equation": {"values": [-15.197644076959369, 1.1125221654787727, 1.494728052255101, 0.0, 0.0, null, 2.0], "thermal": 0.025421133123328277, "voltage_sign": 1.0, "current_sign": 1.0, "offset": 0.0, "voltage_offset": 0.0}}');
CREATE TABLE instruments (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs (id),
    role TEXT NOT NULL,
    address TEXT NOT NULL,
    identity TEXT NOT NULL, settings TEXT NOT NULL DEFAULT '{}',
    UNIQUE (run_id, role, address, identity)
);
INSERT INTO "instruments" VALUES(1,1,'smu','GPIB0::24::INSTR','KEITHLEY INSTRUMENTS INC.,MODEL 2400,SIMULATED,C32','{}');
INSERT INTO "instruments" VALUES(2,1,'controller','GPIB0::12::INSTR','LSCI,MODEL336,SIMULATED,2.9','{}');
CREATE TABLE points (
    curve_id INTEGER NOT NULL REFERENCES curves (id),
    position INTEGER NOT NULL,
    set_voltage REAL,
    voltage REAL,
    current REAL,
    flags INTEGER NOT NULL,  -- 1 compliance, 2 overflow, 4 excluded
    time REAL, current_range REAL,
    PRIMARY KEY (curve_id, position)
) WITHOUT ROWID;
INSERT INTO "points" VALUES(1,0,0.0,1.883431e-05,-3.398572e-12,0,1.79773651617915439606e+09,NULL);
INSERT INTO "points" VALUES(1,1,0.025,0.02500741,3.674466e-07,0,1.79773651623915433879e+09,NULL);
INSERT INTO "points" VALUES(1,2,0.05,0.05000358,1.252725e-06,0,1.79773651629915452005e+09,NULL);
INSERT INTO "points" VALUES(1,3,0.075,0.07500388,3.390902e-06,0,1.79773651635915446278e+09,NULL);
INSERT INTO "points" VALUES(1,4,0.1,0.09999333,8.539538e-06,0,1.79773651641915440564e+09,NULL);
INSERT INTO "points" VALUES(1,5,0.125,0.1249897,2.094134e-05,0,1.79773651647915434833e+09,NULL);
INSERT INTO "points" VALUES(1,6,0.15,0.1500159,5.051392e-05,0,1.79773651653915429119e+09,NULL);
INSERT INTO "points" VALUES(1,7,0.175,0.1750301,0.0001220065,0,1.79773651659915447232e+09,NULL);
INSERT INTO "points" VALUES(1,8,0.2,0.1999909,0.0002914571,0,1.79773651665915441518e+09,NULL);
INSERT INTO "points" VALUES(1,9,0.225,0.225011,0.0006901921,0,1.79773651671915435791e+09,NULL);
INSERT INTO "points" VALUES(1,10,0.25,0.2499604,0.001587316,0,1.79773651677915430064e+09,NULL);
INSERT INTO "points" VALUES(1,11,0.275,0.2750361,0.0034794,0,1.7977365168391544819e+09,NULL);
INSERT INTO "points" VALUES(1,12,0.3,0.2999962,0.007022053,0,1.79773651689915442463e+09,NULL);
INSERT INTO "points" VALUES(1,13,0.325,0.3141915,0.01001166,1,1.79773651695915436749e+09,NULL);
INSERT INTO "points" VALUES(2,0,0.0,1.00726e-05,-4.600968e-12,0,1.79773651760415482522e+09,NULL);
INSERT INTO "points" VALUES(2,1,-0.25,-0.249964,-2.746616e-07,0,1.79773651766415476799e+09,NULL);
INSERT INTO "points" VALUES(2,2,-0.5,-0.4999963,-2.862321e-07,0,1.79773651772415494921e+09,NULL);
INSERT INTO "points" VALUES(2,3,-0.75,-0.7500206,-2.950569e-07,0,1.79773651778415489198e+09,NULL);
INSERT INTO "points" VALUES(2,4,-1.0,-1.000046,-3.030677e-07,0,1.79773651784415483467e+09,NULL);
CREATE TABLE progress (
    run_id INTEGER PRIMARY KEY REFERENCES runs (id),
    phase TEXT NOT NULL,
    step INTEGER NOT NULL,
    steps INTEGER NOT NULL,
    setpoint REAL,
    output TEXT NOT NULL CHECK (output IN ('on', 'off', 'unknown')),
    remaining REAL
, waiting_for TEXT NOT NULL DEFAULT '', drift REAL);
INSERT INTO "progress" VALUES(1,'finished',1,1,295.0,'off',NULL,'',NULL);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL CHECK (kind IN ('measured', 'imported')),
    status TEXT NOT NULL CHECK (status IN ('running', 'finished', 'stopped', 'failed')),
    sample TEXT NOT NULL,
    device TEXT NOT NULL,  -- JSON: the fields of ivtlab.Device
    plan TEXT,             -- the TOML that was run
    program_version TEXT NOT NULL,
    started_at REAL NOT NULL,
    ended_at REAL,
    message TEXT NOT NULL DEFAULT ''
, note TEXT NOT NULL DEFAULT '', hidden INTEGER NOT NULL DEFAULT 0);
INSERT INTO "runs" VALUES(1,'measured','finished','Mo/n-Si','{"area_cm2": 0.0314, "richardson": 112.0, "material": "n-Si", "cells": 1, "junction": "schottky", "doping_cm3": null, "temperature_uncertainty": null, "area_uncertainty": null, "richardson_uncertainty": null, "permittivity": null, "optical_permittivity": null, "tunnelling_mass": null, "density_of_states_mass": null, "band_gap": null, "layer_thickness_nm": null, "layer_permittivity": null, "junction_stated": false}','[sample]
name = "Mo/n-Si"
area = "3.14 mm2"
material = "n-Si"

[bench]
simulate = "mo-si"

[temperature]
points = ["295 K"]

[forward]
stop = "0.4 V"
step = "25 mV"
compliance = "10 mA"

[reverse]
stop = "-1 V"
step = "250 mV"
compliance = "1 mA"

[analysis]
methods = ["auto", "lee"]
','0.1.0',1.79773639018255639073e+09,1.79773639362486219398e+09,'','',0);
CREATE TABLE temperatures (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs (id),
    time REAL NOT NULL,
    setpoint REAL,
    temperature REAL NOT NULL,
    heater REAL            -- per cent of the range
, sample_temperature REAL, heater_power REAL);
INSERT INTO "temperatures" VALUES(1,1,1.79773639249414277077e+09,295.0,295.0,24.2,NULL,NULL);
INSERT INTO "temperatures" VALUES(2,1,1.79773639898914337157e+09,295.0,295.0,24.2,NULL,NULL);
INSERT INTO "temperatures" VALUES(3,1,1.79773640548414397237e+09,295.0,295.0,24.2,NULL,NULL);
CREATE INDEX files_by_run ON files (run_id, sha256);
CREATE TRIGGER points_are_not_changed BEFORE UPDATE ON points
BEGIN SELECT RAISE(ABORT, 'raw points are never changed'); END;
CREATE TRIGGER points_are_not_deleted BEFORE DELETE ON points
BEGIN SELECT RAISE(ABORT, 'raw points are never deleted'); END;
CREATE INDEX temperatures_by_run ON temperatures (run_id);
CREATE INDEX events_by_run ON events (run_id);
CREATE INDEX curves_by_run ON curves (run_id);
CREATE UNIQUE INDEX one_complete_curve ON curves (run_id, step, repeat, branch)
    WHERE status = 'complete' AND step IS NOT NULL;
CREATE INDEX corrections_by_run ON corrections (run_id);
CREATE TRIGGER corrections_are_not_changed BEFORE UPDATE ON corrections
BEGIN SELECT RAISE(ABORT, 'the history of corrections is never changed'); END;
CREATE TRIGGER corrections_are_not_deleted BEFORE DELETE ON corrections
BEGIN SELECT RAISE(ABORT, 'the history of corrections is never deleted'); END;
CREATE VIEW run_summary AS
SELECT id AS run, kind, status, sample,
       json_extract(device, '$.area_cm2') AS area_cm2,
       json_extract(device, '$.richardson') AS richardson_A_per_cm2_K2,
       datetime(started_at, 'unixepoch') AS started_utc,
       datetime(ended_at, 'unixepoch') AS ended_utc,
       (SELECT count(*) FROM curves WHERE run_id = runs.id AND status = 'complete') AS curves,
       program_version, note, hidden,
       (SELECT max(id) FROM analyses WHERE run_id = runs.id) AS newest_analysis
FROM runs;
CREATE VIEW iv_points AS
SELECT run_id AS run, curve_id AS curve, branch, status AS curve_status,
       setpoint AS setpoint_K, temperature AS temperature_K, position,
       set_voltage AS set_voltage_V, voltage AS voltage_V, current AS current_A,
       points.flags AS flags, time AS unix_time_s, current_range AS current_range_A
FROM points JOIN curves ON curves.id = curve_id WHERE status != 'check';
CREATE VIEW temperature_log AS
SELECT run_id AS run, time AS unix_time_s, setpoint AS setpoint_K,
       temperature AS temperature_K, heater AS heater_percent,
       sample_temperature AS sample_temperature_K, heater_power AS heater_W
FROM temperatures;
CREATE VIEW fit_results AS
SELECT run_id AS run, analysis_id AS analysis, curve_id AS curve,
       setpoint AS setpoint_K, temperature AS temperature_K, method,
       json_extract(result, '$.model') AS model,
       json_extract(result, '$.status') AS status,
       json_extract(result, '$.parameters.ideality.value') AS ideality,
       json_extract(result, '$.parameters.ideality.stderr') AS ideality_stderr,
       json_extract(result, '$.parameters.barrier_height.value') AS barrier_height_eV,
       json_extract(result, '$.parameters.barrier_height.stderr') AS barrier_height_stderr_eV,
       json_extract(result, '$.parameters.saturation_current.value') AS saturation_current_A,
       json_extract(result, '$.parameters.saturation_current.stderr') AS saturation_current_stderr_A,
       json_extract(result, '$.parameters.series_resistance.value') AS series_resistance_ohm,
       json_extract(result, '$.parameters.series_resistance.stderr') AS series_resistance_stderr_ohm,
       json_extract(result, '$.parameters.shunt_resistance.value') AS shunt_resistance_ohm,
       json_extract(result, '$.parameters.photocurrent.value') AS photocurrent_A,
       json_extract(result, '$.parameters.saturation_current_2.value') AS saturation_current_2_A,
       json_extract(result, '$.parameters.ideality_2.value') AS ideality_2,
       json_extract(result, '$.window.v_min') AS window_min_V,
       json_extract(result, '$.window.v_max') AS window_max_V,
       json_extract(result, '$.rmse') AS rmse_A,
       json_extract(result, '$.rms_relative') AS rms_relative,
       json_extract(result, '$.messages') AS messages,
       json_extract(result, '$.codes') AS codes,
       json_extract(result, '$.doubtful') AS doubtful
FROM fits JOIN curves ON curves.id = curve_id;
CREATE VIEW conclusions AS
SELECT run_id AS run, analyses.id AS analysis, sample,
       json_extract(conclusion, '$.mechanism') AS mechanism,
       json_extract(conclusion, '$.candidates') AS candidates,
       json_extract(conclusion, '$.barrier_height.value') AS barrier_height_eV,
       json_extract(conclusion, '$.barrier_height.low') AS barrier_height_low_eV,
       json_extract(conclusion, '$.barrier_height.high') AS barrier_height_high_eV,
       json_extract(conclusion, '$.band_gap.value') AS band_gap_eV,
       json_extract(conclusion, '$.temperature_range[0]') AS temperature_min_K,
       json_extract(conclusion, '$.temperature_range[1]') AS temperature_max_K,
       json_extract(conclusion, '$.misfit') AS misfit,
       json_extract(conclusion, '$.summary') AS summary
FROM analyses JOIN runs ON runs.id = run_id
WHERE analyses.id = (SELECT max(id) FROM analyses WHERE run_id = runs.id);
CREATE INDEX capacitance_sweeps_by_run ON capacitance_sweeps (run_id);
CREATE TRIGGER capacitance_sweeps_are_not_changed BEFORE UPDATE ON capacitance_sweeps
BEGIN SELECT RAISE(ABORT, 'raw sweeps are never changed'); END;
CREATE TRIGGER capacitance_sweeps_are_not_deleted BEFORE DELETE ON capacitance_sweeps
BEGIN SELECT RAISE(ABORT, 'raw sweeps are never deleted'); END;
CREATE TRIGGER capacitance_points_are_not_changed BEFORE UPDATE ON capacitance_points
BEGIN SELECT RAISE(ABORT, 'raw points are never changed'); END;
CREATE TRIGGER capacitance_points_are_not_deleted BEFORE DELETE ON capacitance_points
BEGIN SELECT RAISE(ABORT, 'raw points are never deleted'); END;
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
COMMIT;
