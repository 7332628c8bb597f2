\set site random(1, 5)
\set guests random(1, 100)
BEGIN;
UPDATE sites SET height = height + 1 WHERE id = :site;
INSERT INTO ledger (client, guests) VALUES (:client_id, :guests);
SELECT count(*) AS own FROM ledger WHERE client = :client_id \gset
END;
BEGIN;
INSERT INTO ledger (client, guests) VALUES (-1, :own);
ROLLBACK;
