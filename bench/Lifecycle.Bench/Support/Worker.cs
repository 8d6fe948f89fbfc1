using System.Diagnostics;
using System.Text.Json;

namespace Lifecycle.Bench;

/// <summary>A part of a benchmark that runs in a process of its own, and prints its figures as a line of JSON.</summary>
internal static class Worker
{
    public const string Command = "worker";

    public static async Task<int> MainAsync(string[] args)
    {
        Console.WriteLine(JsonSerializer.Serialize<object>(args switch
        {
            ["lifecycle", var store] => await OurContender.RunAsync(store),
            ["akka", var store] => await AkkaContender.RunAsync(store),
            ["memory", var contender] => InMemory.Run(contender),
            ["silo", var store, var port] => await Paths.ServeAsync(store, port),
            ["fleet", var store, var size] => await Million.WorkAsync(store, int.Parse(size, null)),
            ["answer", var store] => await Million.AnswerOneAsync(store),
            _ => throw new ArgumentException($"There is no worker {string.Join(' ', args)}."),
        }));
        return 0;
    }

    public static Process Start(string[] args, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo("dotnet", [typeof(Worker).Assembly.Location, Command, .. args]) { RedirectStandardOutput = true };
        Array.ForEach(environment, variable => start.Environment[variable.Name] = variable.Value);
        return Process.Start(start)!;
    }

    public static async Task<T> RunAsync<T>(string[] args, params (string, string)[] environment)
    {
        using var process = Start(args, environment);
        var output = await process.StandardOutput.ReadToEndAsync();
        await process.WaitForExitAsync();
        return process.ExitCode == 0 ? JsonSerializer.Deserialize<T>(output.TrimEnd().Split('\n')[^1])! : throw new InvalidOperationException($"The worker {args[0]} failed. {output}");
    }
}
