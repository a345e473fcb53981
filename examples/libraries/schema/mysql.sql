CREATE TABLE airlines (
    id   bigint PRIMARY KEY,
    name varchar(20) NOT NULL
);

CREATE TABLE flights (
    id         bigint PRIMARY KEY,
    tenant_id  bigint NOT NULL,
    airline_id bigint NOT NULL,
    origin     varchar(20) NOT NULL,
    price      bigint NOT NULL,
    departs    datetime NOT NULL,
    deleted_at datetime
);
