-- A dump of a daemon's queue.sqlite: a job that passed, one that waits, and a rig out of service.
BEGIN TRANSACTION;
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key TEXT,
    state TEXT NOT NULL,
    verdict TEXT,
    bytes INTEGER NOT NULL,
    record TEXT NOT NULL
) STRICT;
INSERT INTO "jobs" VALUES(1,'nightly','finished','pass',1930379,'{"job":{"format":1,"id":1,"key":"nightly","name":"Stored","sequence":"s.yaml","sets":[],"serial":null,"priority":0,"state":"finished","message":"The one check passed","rigs":["sim"],"rig":"sim","submitted":"2026-12-24T09:55:51.747Z","started":"2026-12-24T09:55:51.847Z","ended":"2026-12-24T09:55:51.893Z","resumes":0,"verdict":"pass","exit_code":0,"bytes":1930379,"progress":null,"prompt":null},"digest":"3ca647750feb25486f36b9cc56e402e569d80c067b4d4401976d6bb1ae82633e","config":null,"seed":null,"faults":[],"environment":{},"crashes":0,"resume":{"asked":false,"repeat_write":false},"stopping":null}');
INSERT INTO "jobs" VALUES(2,NULL,'queued',NULL,85,'{"job":{"format":1,"id":2,"key":null,"name":"Stored","sequence":"s.yaml","sets":["time=9s"],"serial":"A-17","priority":5,"state":"queued","message":null,"rigs":["sim"],"rig":null,"submitted":"2026-12-24T09:55:52.295Z","started":null,"ended":null,"resumes":0,"verdict":null,"exit_code":null,"bytes":85,"progress":null,"prompt":null},"digest":"f2dd79f89e92af3adb0f02e5a6806265dfeeaf1d04d5435c62b57d5a64adc910","config":null,"seed":7,"faults":[],"environment":{"CI_COMMIT_SHA":"0123abc","CI_JOB_NAME":"bench"},"crashes":0,"resume":{"asked":false,"repeat_write":false},"stopping":null}');
CREATE TABLE out_of_service (rig TEXT PRIMARY KEY, reason TEXT NOT NULL) STRICT;
INSERT INTO "out_of_service" VALUES('sim','Someone asked for it to be made safe');
CREATE INDEX jobs_by_key ON jobs (key);
CREATE INDEX jobs_by_state ON jobs (state, verdict, bytes);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('jobs',2);
COMMIT;
PRAGMA user_version = 1;
