"""Runs the revisions on the connection that the store hands over, inside its transaction.

Revisions are history: they import nothing from liveedge, and a released one never changes.
"""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"],
    # Under its own name, the table also tells a store from another program's database.
    version_table="liveedge_schema",
    transactional_ddl=True,
)
context.run_migrations()
