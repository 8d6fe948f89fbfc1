using Spectre.Console;

namespace Lifecycle.Cli.Output;

/// <summary>A progress bar on standard error, shown only on a terminal and cleared at the end.</summary>
internal sealed class ProgressBar(ProgressTask? task) : IProgress<long>
{
    public static Task<T> RunAsync<T>(string title, Func<ProgressBar, Task<T>> work) =>
        !Console.IsErrorRedirected && AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes }) is { Profile.Capabilities.Ansi: true } console
            ? console.Progress().AutoClear(true)
                .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new ElapsedTimeColumn())
                .StartAsync(context => work(new(context.AddTask(title))))
            : work(new(null));

    public ProgressBar Titled(string title)
    {
        task?.Description = title;
        return this;
    }

    public ProgressBar OutOf(long total)
    {
        task?.MaxValue = Math.Max(1, total);
        return this;
    }

    public void Report(long value)
    {
        // The bar keeps a sample for each change, so it is told only of those that show.
        if (task is not null && Math.Abs(value - task.Value) * 1_000 >= task.MaxValue)
        {
            task.Value = value;
        }
    }
}
