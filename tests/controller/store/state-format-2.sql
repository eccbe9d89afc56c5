-- A state file of format 2, as text. Never change it: every later version must open it.
PRAGMA application_id = 1297108051;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE facts (name TEXT PRIMARY KEY, record TEXT NOT NULL, crc INTEGER NOT NULL);
INSERT INTO "facts" VALUES('network','{"name":"mesh","fingerprint":"2210498a2e2866b9b569da4bd93ca41a5a264af9e4734133356367021fb8d0e6"}',1479737416);
INSERT INTO "facts" VALUES('risk_groups','{}',2448334651);
INSERT INTO "facts" VALUES('next_id','3',1014036231);
INSERT INTO "facts" VALUES('capacities','{}',2688638336);
CREATE TABLE lsps (id INTEGER PRIMARY KEY, record TEXT NOT NULL, crc INTEGER NOT NULL);
INSERT INTO "lsps" VALUES(1,'{"id":1,"spec":{"source":"a","target":"d","bandwidth":2000000,"name":"","match":null,"two_way":false,"constraints":{"hops":[],"exclude_links":[],"exclude_nodes":[],"include_any":[],"include_all":[],"exclude_colours":[],"max_hops":null,"max_delay":null,"standby_hops":[{"node":"c","loose":false}]},"setup_priority":7,"hold_priority":7,"protection":"shared","protect_against":"link"},"own_port":10000,"meters":[1],"route":[{"links":[0],"labels":[16]}],"standby":[{"links":[6,8,10],"labels":[17,18,19]}],"down_reason":"","bypasses":[]}',2285153856);
INSERT INTO "lsps" VALUES(2,'{"id":2,"spec":{"source":"a","target":"e","bandwidth":3000000,"name":"","match":null,"two_way":false,"constraints":{"hops":[],"exclude_links":[],"exclude_nodes":[],"include_any":[],"include_all":[],"exclude_colours":[],"max_hops":null,"max_delay":null,"standby_hops":[]},"setup_priority":7,"hold_priority":7,"protection":"local","protect_against":"node"},"own_port":10000,"meters":[2],"route":[{"links":[0,11],"labels":[23,24]}],"standby":[],"down_reason":"","bypasses":[{"arc":0,"links":[6,8],"labels":[20],"group":2},{"arc":11,"links":[1,6,8],"labels":[21,22],"group":4}]}',2209275355);
COMMIT;
