using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace Lifecycle.Tests;

/// <summary>The layers that docs/architecture.md describes, held against the compiled code.</summary>
public sealed class LayerTests
{
    private const string Steps = "Lifecycle.Steps";

    private static readonly string[] ImpureNamespaces =
    [
        "Orleans", "Microsoft", "Lifecycle.Interfaces.Grains", "System.Threading.Tasks", "System.Net",
    ];

    private static readonly Type[] ImpureTypes =
    [
        typeof(TimeProvider), typeof(System.Diagnostics.Stopwatch), typeof(Random), typeof(Thread), typeof(Timer),
        typeof(File), typeof(Directory), typeof(Stream), typeof(System.Console),
    ];

    private static readonly string[] ImpureMembers =
    [
        "get_Now", "get_UtcNow", "get_Today", "get_TickCount", "get_TickCount64", "NewGuid", "GetEnvironmentVariable",
    ];

    private static readonly string[] OpenToStores =
    [
        "Lifecycle.Storage", "Lifecycle.Core", "Lifecycle.Steps.Bytes",
        "Lifecycle.Interfaces.Grains.LifecycleKey", "Lifecycle.Interfaces.Grains.LifecycleGrainType",
    ];

    public static TheoryData<string> Projects => [.. Uses.Projects];

    public static TheoryData<string> Stores => [.. Uses.Projects.Where(name => IsIn(name, "Lifecycle.Storage"))];

    [Theory]
    [MemberData(nameof(Projects))]
    public void References_run_down_the_architectures_table(string project)
    {
        var rows = TableRows();
        var file = File.ReadAllText(Places.InRepository($"src/{project}/{project}.csproj"));
        var references = Regex.Matches(file, @"ProjectReference Include=""\.\./([^/]+)")
            .Select(match => match.Groups[1].Value);

        var row = rows.FindIndex(names => names.Contains(project));

        Assert.True(row >= 0, $"The table has no row for {project}.");
        Assert.Empty(references.Except(rows.Skip(row + 1).SelectMany(names => names)));
    }

    [Theory]
    [MemberData(nameof(Projects))]
    public void A_project_shows_its_internals_only_to_those_that_use_them(string project)
    {
        var assembly = Assembly.Load(project);
        var shownTo = assembly.GetCustomAttributes<InternalsVisibleToAttribute>()
            .Select(friend => friend.AssemblyName)
            .Intersect(Uses.Projects);

        var needless = shownTo.Where(
            friend => !Uses.InternalsOf(friend).Exists(member => member.Module.Assembly == assembly));

        Assert.Empty(needless);
    }

    [Theory]
    [MemberData(nameof(Projects))]
    public void An_internal_type_is_in_the_namespace_of_its_folder(string project)
    {
        var src = Places.InRepository("src");
        List<string> misplaced = [];
        foreach (var file in Directory.GetFiles(Path.Combine(src, project), "*.cs", SearchOption.AllDirectories))
        {
            var folders = Path.GetRelativePath(src, Path.GetDirectoryName(file)).Split(Path.DirectorySeparatorChar);
            var text = File.ReadAllText(file);
            var hasInternalType = folders is not [_, "obj", ..] && text.Contains("\ninternal ");
            if (hasInternalType && !text.Contains($"namespace {string.Join('.', folders)};"))
            {
                misplaced.Add(Path.GetRelativePath(src, file));
            }
        }

        Assert.Empty(misplaced);
    }

    [Fact]
    public void The_step_uses_no_grain_and_does_no_io()
    {
        var impure = Uses.TypesOf(Steps).Where(type =>
            ImpureTypes.Contains(type) || ImpureNamespaces.Any(space => IsIn(type.FullName, space)));

        Assert.Empty(impure);
    }

    [Fact]
    public void The_step_reads_no_clock_and_draws_no_lots()
    {
        Assert.Empty(Uses.MembersOf(Steps).Select(member => member.Name).Intersect(ImpureMembers));
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public void A_store_sees_its_contract_and_nothing_of_turns_or_connectors(string store)
    {
        // The contract itself stands for the record, and so may look into it.
        string[] open = store == "Lifecycle.Storage" ? [.. OpenToStores, Steps] : OpenToStores;

        var others = Uses.InternalsOf(store).OfType<Type>()
            .Where(type => IsIn(type.FullName, "Lifecycle"))
            .Where(type => !open.Any(space => IsIn(type.FullName, space)));

        Assert.Empty(others);
    }

    [Theory]
    [MemberData(nameof(Projects))]
    public void Only_the_step_changes_a_draft_or_asks_a_machine_to_decide(string project)
    {
        var uses = Uses.MembersOf(project).Where(member =>
            member.DeclaringType.Name == "Draft"
            || member is { DeclaringType.Name: "BoundMachine", Name: "Decide" or "Start" or "Adopt" or "Place" });

        Assert.Empty(uses);
    }

    private static bool IsIn(string name, string space) =>
        name == space || name.StartsWith($"{space}.", StringComparison.Ordinal);

    private static List<List<string>> TableRows()
    {
        var page = File.ReadAllText(Places.InRepository("docs/architecture.md"));
        var cells = Regex.Matches(page, @"^\| (Lifecycle\.[^|]+) \|", RegexOptions.Multiline);
        return [.. cells.Select(cell => cell.Groups[1].Value.Split(", ").ToList())];
    }
}
