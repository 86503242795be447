"""Structures in chunks, and named entries with their networks and probability versions."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "structures",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("recipe", sa.Text, nullable=False),
        sa.Column("width", sa.Integer, nullable=False),
        sa.Column("node_count", sa.BigInteger, nullable=True),
        sa.Column("byte_count", sa.BigInteger, nullable=False),
        sa.Column("checksum", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_structures"),
        sa.UniqueConstraint("fingerprint", "method", name="uq_structures_fingerprint"),
    )
    op.create_table(
        "chunks",
        sa.Column("structure_id", sa.Integer, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("structure_id", "position", name="pk_chunks"),
        sa.ForeignKeyConstraint(
            ["structure_id"], ["structures.id"], name="fk_chunks_structures", ondelete="CASCADE"
        ),
    )
    if op.get_context().dialect.name == "postgresql":
        # Trying to compress nodes would take most of the time of a save.
        op.execute("ALTER TABLE chunks ALTER COLUMN data SET STORAGE EXTERNAL")
    op.create_table(
        "entries",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("structure_id", sa.Integer, nullable=False),
        sa.Column("directed", sa.Boolean, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("checksum", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_entries"),
        sa.UniqueConstraint("name", name="uq_entries_name"),
        sa.ForeignKeyConstraint(["structure_id"], ["structures.id"], name="fk_entries_structures"),
    )
    op.create_table(
        "vertices",
        sa.Column("entry_id", sa.Integer, nullable=False),
        sa.Column("position", sa.BigInteger, nullable=False),
        sa.Column("label", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("entry_id", "position", name="pk_vertices"),
        sa.ForeignKeyConstraint(
            ["entry_id"], ["entries.id"], name="fk_vertices_entries", ondelete="CASCADE"
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "arcs",
        sa.Column("entry_id", sa.Integer, nullable=False),
        sa.Column("position", sa.BigInteger, nullable=False),
        sa.Column("tail", sa.BigInteger, nullable=False),
        sa.Column("head", sa.BigInteger, nullable=False),
        sa.PrimaryKeyConstraint("entry_id", "position", name="pk_arcs"),
        sa.ForeignKeyConstraint(
            ["entry_id"], ["entries.id"], name="fk_arcs_entries", ondelete="CASCADE"
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "versions",
        sa.Column("entry_id", sa.Integer, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("has_probabilities", sa.Boolean, nullable=False),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("saved_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("checksum", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("entry_id", "version", name="pk_versions"),
        sa.ForeignKeyConstraint(
            ["entry_id"], ["entries.id"], name="fk_versions_entries", ondelete="CASCADE"
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "probabilities",
        sa.Column("entry_id", sa.Integer, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("arc", sa.BigInteger, nullable=False),
        sa.Column("p", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("entry_id", "version", "arc", name="pk_probabilities"),
        sa.ForeignKeyConstraint(
            ["entry_id", "version"],
            ["versions.entry_id", "versions.version"],
            name="fk_probabilities_versions",
            ondelete="CASCADE",
        ),
        sqlite_with_rowid=False,
    )
