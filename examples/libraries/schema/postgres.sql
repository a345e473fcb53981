CREATE TABLE airlines (
    id   bigint PRIMARY KEY,
    name text NOT NULL
);

CREATE TABLE flights (
    id         bigint PRIMARY KEY,
    tenant_id  bigint NOT NULL,
    airline_id bigint NOT NULL,
    origin     text NOT NULL,
    price      bigint NOT NULL,
    departs    timestamptz NOT NULL,
    deleted_at timestamptz
);
