version: "2"
sql:
  - engine: postgresql
    schema: ../schema/postgres.sql
    queries: flights/query.sql
    gen:
      go: {package: flights, out: flights, sql_package: pgx/v5, omit_unused_structs: true}
