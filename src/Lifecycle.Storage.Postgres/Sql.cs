using System.Diagnostics.CodeAnalysis;
using System.IO.Hashing;
using System.Text;
using Lifecycle.Core.Machines;
using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>Commands, and the forms that values take in the tables.</summary>
internal static class Sql
{
    [SuppressMessage(
        "Security",
        "CA2100",
        Justification = "The text is ours, with a checked schema name. Users' values are parameters.")]
    public static NpgsqlCommand Command(NpgsqlConnection connection, string sql, object[] values)
    {
        var command = new NpgsqlCommand(sql, connection);
        foreach (var value in values)
        {
            command.Parameters.Add(new() { Value = value });
        }

        return command;
    }

    /// <summary>Stands for a machine's state, or its set of states, in an index.</summary>
    public static Guid Hash(string machine, string states) =>
        new(XxHash128.Hash(Encoding.UTF8.GetBytes($"{machine}\n{states}")));

    public static string[] States(this NpgsqlDataReader row, int column) =>
        StateSet.Split(Encoding.UTF8.GetString(row.GetFieldValue<byte[]>(column)));
}
