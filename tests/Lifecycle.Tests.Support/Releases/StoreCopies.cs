using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Azure.Data.Tables;
using Lifecycle.Storage.Sqlite;

namespace Lifecycle.Tests;

/// <summary>Copies a store of any kind to files, and back into a new server. Membership is left out, as in a backup.</summary>
internal sealed class StoreCopies : IAsyncDisposable
{
    private static readonly Type[] AzureTypes = [typeof(string), typeof(byte[]), typeof(long), typeof(int), typeof(bool), typeof(Guid), typeof(DateTimeOffset)];

    private readonly TempFolder _folder = new();
    private readonly PostgresServer _postgres = new();
    private Azurite _azurite;

    private TableServiceClient Tables => new(_azurite.ConnectionString);

    public async Task<string> NewAsync(string kind) => kind switch
    {
        "sqlite" => _folder.Path,
        "postgres" => await _postgres.NewStoreAsync(),
        _ => $"azure:{(_azurite = await Azurite.StartAsync()).ConnectionString}",
    };

    public async Task DumpAsync(string kind, string store, string folder)
    {
        if (kind == "sqlite")
        {
            using var database = new Connection(Path.Combine(store, SqliteStore.FileName), readOnly: false);
            database.RunScript("PRAGMA wal_checkpoint(TRUNCATE)");
            File.Copy(Path.Combine(store, SqliteStore.FileName), Path.Combine(folder, SqliteStore.FileName));
        }
        else if (kind == "postgres")
        {
            // An older psql does not know \restrict.
            var dump = await _postgres.RunClientAsync("pg_dump", "--no-owner", "--exclude-table-data=*.members");
            await File.WriteAllTextAsync(Path.Combine(folder, "dump.sql"), Regex.Replace(dump, @"\n\\(un)?restrict .*", ""));
        }
        else
        {
            await File.WriteAllLinesAsync(Path.Combine(folder, "tables.jsonl"), await Tables.QueryAsync().Where(table => !table.Name.EndsWith("Silos", StringComparison.Ordinal))
                .SelectMany(table => Tables.GetTableClient(table.Name).QueryAsync<TableEntity>().Select(row => Line(table.Name, row))).ToListAsync());
        }
    }

    public async Task<string> RestoreAsync(string kind, string folder)
    {
        var store = await NewAsync(kind);
        if (kind == "sqlite")
        {
            File.Copy(Path.Combine(folder, SqliteStore.FileName), Path.Combine(store, SqliteStore.FileName));
        }
        else if (kind == "postgres")
        {
            await _postgres.RunClientAsync("psql", "--set=ON_ERROR_STOP=1", "--file", Path.Combine(folder, "dump.sql"));
        }
        else
        {
            foreach (var table in File.ReadLines(Path.Combine(folder, "tables.jsonl")).Select(line => JsonNode.Parse(line)).GroupBy(line => $"{line["table"]}"))
            {
                await Tables.CreateTableAsync(table.Key);
                await Task.WhenAll(table.Select(line => Tables.GetTableClient(table.Key).AddEntityAsync(Row(line))));
            }
        }

        return store;
    }

    public async ValueTask DisposeAsync()
    {
        await _postgres.DisposeAsync();
        await (_azurite?.DisposeAsync() ?? default);
        _folder.Dispose();
    }

    private static string Line(string table, TableEntity row) => JsonSerializer.Serialize(new
    {
        table,
        row = row.Where(cell => cell.Key is not ("odata.etag" or "Timestamp")).ToDictionary(cell => cell.Key, cell => new[] { cell.Value.GetType().Name, cell.Value }),
    });

    private static TableEntity Row(JsonNode line) =>
        new(line["row"].AsObject().ToDictionary(cell => cell.Key, cell => cell.Value[1].Deserialize(AzureTypes.Single(type => type.Name == $"{cell.Value[0]}"))));
}
