-- What the first release stored. Every release must use it as it is.
CREATE TABLE flats (id integer, rent integer, city varchar(9));
INSERT INTO flats VALUES (1, 700, 'Oslo'), (2, 1050, 'Oslo'), (3, 950, 'Lima'), (4, 90000, 'Oslo');
CREATE TABLE public.sauna_stats (
    table_key text NOT NULL,
    columns_key text NOT NULL,
    table_schema text NOT NULL,
    table_name text NOT NULL,
    column_names text NOT NULL,
    gathered_ms bigint NOT NULL,
    version text NOT NULL,
    data bytea NOT NULL
);
INSERT INTO public.sauna_stats VALUES ('023da01190dbe4b634b5c47062515e29', '2e680c3e07a7991b214fbb90c38ac53e', 'public', 'flats', '["rent","city"]', 1798171462794, '06cabd7209d56b960b6f051d4fa5170d', '\x5341554e414853540100000002c6d6b7d906a5ecddfa020000000000001040000000000000e03f020472656e7404000000000000f03f000400046369747905000000000000f03f02044c696d61044f736c6f0401044f736c6f030401000000000000e08540000000000000f03f0000000000689040000000000000f03f0000000000b08d4000000000000000000000000000f9f540000000000000f03f0ef664d4');
ALTER TABLE ONLY public.sauna_stats
    ADD CONSTRAINT sauna_stats_pkey PRIMARY KEY (table_key, columns_key);
