using System.Text.RegularExpressions;

namespace Lifecycle.Tests;

public class DocsTests
{
    private static readonly string[] Pages = [Places.InRepository("README.md"), .. Directory.GetFiles(Places.InRepository("docs"), "*.md")];

    private static string Squeezed(string code) => Regex.Replace(code, @"\s+", " ").Trim();

    [Fact]
    public void All_csharp_in_the_docs_comes_from_code_that_compiles()
    {
        var code = new[] { "samples", "tests" }.SelectMany(folder => Directory.GetFiles(Places.InRepository(folder), "*.cs", SearchOption.AllDirectories))
            .Select(file => Squeezed(File.ReadAllText(file))).ToList();

        // .ci/packages compiles and runs the tutorial itself.
        var blocks = Pages.Where(page => Path.GetFileName(page) != "tutorial.md").SelectMany(page => Regex.Matches(File.ReadAllText(page), "```csharp\n(.*?)```", RegexOptions.Singleline)).Select(match => Squeezed(match.Groups[1].Value)).ToList();

        Assert.NotEmpty(blocks);
        Assert.All(blocks, block => Assert.True(code.Exists(file => file.Contains(block)), block));
    }

    [Fact]
    public void Every_link_in_the_docs_leads_to_a_file() => Assert.All(
        Pages.SelectMany(page => Regex.Matches(File.ReadAllText(page), @"\]\(([^)#:]+)[)#]").Select(link => Path.Combine(Path.GetDirectoryName(page), link.Groups[1].Value))),
        path => Assert.True(Path.Exists(path), path));
}
