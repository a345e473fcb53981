version: "2"
sql:
  - engine: postgresql
    schema: ../schema/postgres.sql
    queries: postgres/query.sql
    gen:
      go: {package: postgres, out: postgres, omit_unused_structs: true}
  - engine: mysql
    schema: ../schema/mysql.sql
    queries: mysql/query.sql
    gen:
      go: {package: mysql, out: mysql, omit_unused_structs: true}
