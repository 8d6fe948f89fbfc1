using Spectre.Console;

namespace Lifecycle.Cli.Output;

/// <summary>A progress bar on standard error, shown only on a terminal and cleared at the end.</summary>
internal sealed class ProgressBar(ProgressTask? task) : IProgress<long>
{
    private const int VisibleSteps = 1_000;

    /// <summary>A bar that shows nothing.</summary>
    public static ProgressBar Hidden { get; } = new(null);

    public static Task<T> RunAsync<T>(string title, Func<ProgressBar, Task<T>> work)
    {
        if (Console.IsErrorRedirected)
        {
            return work(Hidden);
        }

        var console = AnsiConsole.Create(new()
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Interactive = InteractionSupport.Yes,
        });
        if (!console.Profile.Capabilities.Ansi)
        {
            return work(Hidden);
        }

        return console.Progress()
            .AutoClear(true)
            .Columns(
                new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new ElapsedTimeColumn())
            .StartAsync(context => work(new ProgressBar(context.AddTask(title))));
    }

    public ProgressBar Titled(string title)
    {
        if (task is not null)
        {
            task.Description = title;
        }

        return this;
    }

    public ProgressBar OutOf(long total)
    {
        if (task is not null)
        {
            task.MaxValue = Math.Max(1, total);
        }

        return this;
    }

    public void Report(long value)
    {
        // The bar keeps a sample for each change, so it is told only of those that show.
        if (task is not null && Math.Abs(value - task.Value) * VisibleSteps >= task.MaxValue)
        {
            task.Value = value;
        }
    }
}
